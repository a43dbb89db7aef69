package channels

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/files/imagefile"
)

func TestChannelsJoinByName(t *testing.T) {
	named := func(names ...string) (channels []imagefile.Channel) {
		for _, name := range names {
			channels = append(channels, imagefile.Channel{Name: name})
		}
		return channels
	}
	for _, c := range []struct {
		own   []imagefile.Channel
		order []int
		alike bool
	}{{named("D", "G", "R"), nil, true}, {named("G", "R", "D"), []int{2, 0, 1}, true}, {named("", "", ""), nil, true}, {named("D", "G", "X"), nil, false}} {
		order, alike := Order(named("D", "G", "R"), c.own)
		assert.Equal(t, c.order, order)
		assert.Equal(t, c.alike, alike)
	}
}
