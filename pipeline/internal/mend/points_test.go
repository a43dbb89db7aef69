package mend

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/stitch"
)

func TestAWrongPointIsNamedWithItsLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "points.csv")
	require.NoError(t, os.WriteFile(path, []byte(`a,b,xa,ya,xb,yb
l.png,r.png,410,20,10,20
r.png,l.png,180,60,580,60
l.png,r.png,430,200,30,200
l.png,r.png,500,250,109,262
l.png,r.png,570,300,170,300
l.png,r.png,420,470,20,470
l.png,r.png,590,480,190,480
`), 0o600))
	frames := []stitch.Frame{{Path: "l.png", Width: 600, Height: 500}, {Path: "r.png", Width: 600, Height: 500}}
	points, err := Ties(path, frames)
	require.NoError(t, err)
	link := stitch.Link{To: 1, Arc: stitch.Arc{Lo: -1, Hi: 1}, Tolerance: 1, Matches: points.Pairs[[2]int{0, 1}]}
	l, err := stitch.Place(t.Context(), stitch.Graph{Frames: frames, Links: []stitch.Link{link}}, "")
	require.NoError(t, err)
	l = points.Review(l)
	assert.Equal(t, []string{path + ": line 5: the point disagrees with the others that join l.png and r.png, and was not used"}, l.Warnings)
	assert.Equal(t, 1, l.Links[0].Unreliable)
	assert.Len(t, l.Links[0].Matches, 6)
	assert.InDelta(t, 400, l.Images[1].Transform[0][2]-l.Images[0].Transform[0][2], 1e-6)
}
