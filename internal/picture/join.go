package picture

import (
	"fmt"
	"slices"
	"strings"
)

// Join describes what the images of a set become together, and tells of what it had to settle. The form holds the values of all, and the
// stack is the first one's. [Stack.Order] and [Picture.As] bring each image to it.
func Join(all []Description) (joined Description, warnings []string) {
	joined = all[0]
	for _, d := range all {
		joined.Form = joined.With(d.Form)
	}
	joined.Metadata, warnings = commonMetadata(all)
	if k := slices.IndexFunc(all, func(d Description) bool { return d.NoData.Stated && d.NoData == joined.NoData }); k >= 0 {
		joined.NoData.Value *= Gain(all[k].Sample, joined.Sample)
	}
	return joined, warnings
}

// As returns the picture with the colour profile and the type of sample of a set that it was joined with. It stays grey if it is, and keeps its
// own alpha and no-data value.
func (p *Picture) As(joined Description) (*Picture, error) {
	p, err := Of(p).inProfile(joined.Profile)
	if err != nil {
		return nil, err
	}
	return p.In(Form{joined.Sample, p.Colour, p.Alpha}), nil
}

// Order returns where a stack holds each channel of another, by their names. It is nil if they come in the same order. Channels without a
// name go by their places, and so does an only one. It fails unless the two stacks hold the same things.
func (s Stack) Order(wanted Stack) ([]int, error) {
	s, wanted = s.Filled(), wanted.Filled()
	if len(s.Channels) != len(wanted.Channels) || s.Slices != wanted.Slices || s.Times != wanted.Times {
		return nil, fmt.Errorf("its channels, focal planes and times number %s, and those of the others %s", s.shape(), wanted.shape())
	}
	order := make([]int, len(wanted.Channels))
	for c := range order {
		order[c] = s.Find(wanted, c)
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(order)))
	switch {
	case sorted[0] < 0 || len(sorted) < len(order):
		return nil, fmt.Errorf("its channels are %s, and those of the others %s", s.names(), wanted.names())
	case slices.IsSorted(order):
		return nil, nil
	}
	return order, nil
}

// Commonest returns the first of the stacks that the most others can be brought into the order of.
func Commonest(stacks []Stack) int {
	var firsts, counts []int
	for i, s := range stacks {
		k := slices.IndexFunc(firsts, func(first int) bool { _, err := s.Order(stacks[first]); return err == nil })
		if k < 0 {
			k, firsts, counts = len(firsts), append(firsts, i), append(counts, 0)
		}
		counts[k]++
	}
	return firsts[slices.Index(counts, slices.Max(counts))]
}

// Find returns where a stack holds one channel of another, or −1. See Order.
func (s Stack) Find(other Stack, channel int) int {
	s, other = s.Filled(), other.Filled()
	name := other.Channels[channel].Name
	if len(s.Channels) == 1 {
		return 0
	}
	same := func(c Channel) bool { return name != "" && strings.EqualFold(c.Name, name) }
	if channel < len(s.Channels) && (same(s.Channels[channel]) || !slices.ContainsFunc(s.Channels, same) && (name == "" || s.Channels[channel].Name == "")) {
		return channel
	}
	return slices.IndexFunc(s.Channels, same)
}

func (s Stack) shape() string {
	return fmt.Sprintf("%d × %d × %d", len(s.Channels), s.Slices, s.Times)
}

func (s Stack) names() string {
	names := make([]string, len(s.Channels))
	for c, channel := range s.Channels {
		names[c] = fmt.Sprintf("%q", channel.Name)
	}
	return strings.Join(names, ", ")
}

// Located reports whether the metadata say where the pixels lie on the earth or in the sky.
func (m Metadata) Located() bool { return m.Place.Stated() || m.Header.locates() }

// HighBitGrey reports whether the pixels are grey of more than 8 bits, as an instrument's are.
func (f Form) HighBitGrey() bool { return !f.Colour && f.Sample.Bytes() > 1 }

// Measurement reports whether the values are known to count something, and not only to look right. They are if they are not tonal, if
// they are grey of more than 8 bits, or if they come in channels that are several or have a name.
func (d Description) Measurement() bool {
	return !d.Sample.Tonal() || d.HighBitGrey() || len(d.Channels) > 1 || len(d.Channels) == 1 && d.Channels[0].Name != ""
}
