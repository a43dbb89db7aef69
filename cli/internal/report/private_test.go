package report

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func TestAMessageKeepsOnlyTheNamesOfItsFiles(t *testing.T) {
	for text, want := range map[string]string{
		"/home/ann/a.jpg and /home/ann/Trip (May, 2)/b c.jpg: no match; 3 px/frame": "a.jpg and b c.jpg: no match; 3 px/frame",
		`open "/home/ann/12:30/x.png": gone (/x.png,//srv//y.png)`:                  `open "x.png": gone (x.png,y.png)`,
		"try --unlink='/home/ann/a.jpg' on ../../home/ann/b.jpg":                    "try --unlink='a.jpg' on b.jpg",
		"/St. Ann/v1.2 scans/a.jpg and day1/b.jpg":                                  "a.jpg and day1/b.jpg",
		"day1/a.jpg is 1 / 2 of it":                                                 "day1/a.jpg is 1 / 2 of it",
	} {
		assert.Equal(t, want, legible(text))
	}
}

func TestNoPageTellsWhereItsFilesLay(t *testing.T) {
	const path, message = "/home/ann/my scans/a.jpg", "it is like /home/ann/my scans/told.jpg"
	pair := turnedPair(20)
	pair.Names, pair.Result.Warnings, pair.Result.Matches[3].Reason = [2]string{path, "/srv/b.jpg"}, []string{message}, message

	mosaic := rowOfTiles()
	l := &mosaic.Layout
	l.Images[0].Path, l.Warnings, l.Doubts, l.Unplaced = path, []string{message}, []stitch.Doubt{{Message: message}}, []stitch.Unplaced{{Path: path, Reason: message}}
	l.Links[0].Reason, l.Links[0].Problem, l.Links[0].Used = message, message, false

	track := &Track{Name: path}
	track.Add(pipeline.Reading{Status: pipeline.Lost, Reason: message, Warnings: []string{message}})
	var alignment Alignment
	require.NoError(t, alignment.Add(pipeline.Aligned{Path: path, Status: pipeline.Lost, Reason: message}))
	refusal := Refusal{Graph: stitch.Graph{Frames: []stitch.Frame{{Path: path, Problem: message}, {Path: "b.jpg"}}}, Reason: message}

	for _, page := range []func(io.Writer) error{pair.HTML, mosaic.HTML, track.HTML, alignment.HTML, refusal.HTML} {
		text := written(t, page)
		assert.Contains(t, text, "it is like told.jpg")
		assert.NotRegexp(t, "home/|my scans", text)
	}
	assert.Equal(t, message, pair.Result.Warnings[0], "the result is left as it was")
}
