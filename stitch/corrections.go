package stitch

import (
	"fmt"
	"strings"
)

// Corrections records what a drawing did to the images' values, beyond resampling them. The zero value is nothing.
type Corrections struct {
	// FlatField is "given" or "estimated", if one was divided out.
	FlatField string `json:"flat_field,omitempty"`
	// Fused is the number of brackets whose exposures were fused.
	Fused int `json:"fused,omitempty"`
	// Radiance is set if the values are linear light, into which those were merged.
	Radiance bool `json:"radiance,omitempty"`
	// Exposure names the plug-in that changed values. Factors are then the least and the greatest, over the middles and the corners of all
	// images and channels, and Offset is the most that was added or taken away, in the samples' units.
	Exposure string     `json:"exposure,omitempty"`
	Factors  [2]float64 `json:"factors,omitzero"`
	Offset   float64    `json:"offset,omitempty"`
	// Blend names the plug-in that mixed the images across their seams.
	Blend string `json:"blend,omitempty"`
}

// Amounts words the factors and the offset.
func (c Corrections) Amounts() string {
	factors := fmt.Sprintf("by factors of %.2f to %.2f", c.Factors[0], c.Factors[1])
	if 1-c.Factors[0] < 0.005 && c.Factors[1]-1 < 0.005 {
		factors = "by under 0.5%"
	}
	switch {
	case c.Offset == 0:
		return factors
	case c.Factors == [2]float64{1, 1}:
		return fmt.Sprintf("by offsets of up to %.3g", c.Offset)
	}
	return fmt.Sprintf("%s and offsets of up to %.3g", factors, c.Offset)
}

func (c Corrections) String() string {
	var done []string
	if c.FlatField != "" {
		done = append(done, "divided by the "+c.FlatField+" flat field")
	}
	switch {
	case c.Radiance && c.Fused > 0:
		done = append(done, "linear light, merged from several exposures")
	case c.Radiance:
		done = append(done, "linear light")
	case c.Fused > 0:
		done = append(done, "fused from several exposures")
	}
	if c.Exposure != "" {
		done = append(done, "evened out "+c.Amounts())
	}
	if c.Blend != "" {
		done = append(done, "blended across the seams")
	}
	if done == nil {
		return "as they were, with no correction and no blend"
	}
	return strings.Join(done, "; ")
}
