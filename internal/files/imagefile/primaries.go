package imagefile

import (
	"encoding/xml"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/picture"
)

// OME has no word for a band's role, so its name and its colour carry that: "red", or "B4 (red)" for one that had a name.

// withRolesNamed returns channels whose names tell their roles.
func withRolesNamed(channels []picture.Channel) []picture.Channel {
	channels = slices.Clone(channels)
	for i, c := range channels {
		if c.Role == picture.NoRole {
			continue
		}
		primary := primaries[c.Role-picture.Red]
		if channels[i].Colour = primary.Colour; c.Name == "" {
			channels[i].Name = primary.Name
		} else if !strings.EqualFold(c.Name, primary.Name) {
			channels[i].Name += " (" + primary.Name + ")"
		}
	}
	return channels
}

// findPrimaries undoes withRolesNamed. The channels are then the bands of one image.
func (h *header) findPrimaries() {
	if h.Colour || h.Banded || len(h.Channels) <= len(primaries) || slices.ContainsFunc(h.Channels, func(c picture.Channel) bool { return c.Excitation+c.Emission > 0 }) {
		return
	}
	channels := slices.Clone(h.Channels)
	for i, primary := range primaries {
		name, marked := strings.CutSuffix(channels[i].Name, " ("+primary.Name+")")
		if channels[i].Colour != primary.Colour || !marked && !strings.EqualFold(name, primary.Name) {
			return
		}
		channels[i].Name, channels[i].Role = name, picture.Red+picture.Role(i)
	}
	if h.Channels, h.Banded = channels, true; h.BandNotes != "" {
		return
	}
	var notes bandNotes
	for i, c := range channels {
		if c.Name != "" {
			notes.Item = append(notes.Item, bandNote{Name: "DESCRIPTION", Sample: i, Role: "description", Value: c.Name})
		}
	}
	text, _ := xml.Marshal(notes) // These types cannot fail.
	h.BandNotes = string(text)
}
