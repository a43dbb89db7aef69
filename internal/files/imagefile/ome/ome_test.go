package ome

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLatin1IsReadAndWrittenAsASCII(t *testing.T) {
	text := `<?xml version="1.0"?><OME xmlns="` + Namespace + `" UUID="urn:uuid:1"><Image ID="Image:0">` +
		"<Pixels SizeX='4' SizeC='1' PhysicalSizeX='0.5' PhysicalSizeXUnit='\xb5m'>" +
		`<Channel Name="A &amp; B"/><Plane PositionX="0"/></Pixels></Image></OME>`
	for range 2 {
		d, err := Parse(text)
		require.NoError(t, err)
		p := d.Image[0].Pixels
		assert.Equal(t, "0.5 µm", fmt.Sprint(p.PhysicalSizeX, " ", p.PhysicalSizeXUnit))
		assert.Equal(t, "A & B", p.Channel[0].Name)
		assert.Equal(t, []Plane{{PositionX: new(0.0)}}, p.Plane, "a position of zero is not a missing one")
		uuid, _ := RootUUID(text)
		assert.Equal(t, "urn:uuid:1", uuid)
		text = d.String()
		assert.NotRegexp(t, `[^[:ascii:]]`, text)
	}
}
