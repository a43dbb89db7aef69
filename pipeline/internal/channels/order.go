package channels

import (
	"slices"

	"github.com/mosaic/mosaic/internal/files/imagefile"
)

// Order returns where an image holds each of the wanted channels, by their names. It is nil if they come in the same
// order. It reports false if both have names, and those differ.
func Order(wanted, own []imagefile.Channel) ([]int, bool) {
	order, moved := make([]int, len(wanted)), false
	for c, channel := range wanted {
		if channel.Name == "" || own[c].Name == "" || own[c].Name == channel.Name {
			order[c] = c
		} else {
			order[c], moved = slices.IndexFunc(own, func(o imagefile.Channel) bool { return o.Name == channel.Name }), true
		}
	}
	if sorted := slices.Compact(slices.Sorted(slices.Values(order))); !moved || sorted[0] < 0 || len(sorted) < len(order) {
		return nil, !moved || len(wanted) == 1
	}
	return order, true
}
