package cli

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/files/table"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func locateCommand() *cli.Command {
	return &cli.Command{
		Name: "locate", Usage: "carry points from the images into a mosaic, or back", ArgsUsage: "LAYOUT",
		Description: "The table's columns are image,x,y, or image,mosaic_x,mosaic_y with --inverse. No image is read.\n\nExamples:\n" +
			"  mosaic locate slide.json --points cells.csv > cells-on-slide.csv\n" +
			"  mosaic locate pano.json --points marks.csv --inverse --json",
		Flags: []cli.Flag{
			file("points", "read the points from `FILE.csv`"),
			toggle("inverse", "carry points of the mosaic into the images"),
			jsonFlag(),
		},
		Action: action(runLocate),
	}
}

// located is a point on both sides. A side on which it has no place is nil.
type located struct {
	Image   string   `json:"image"`
	Series  int      `json:"series,omitempty"`
	X       *float64 `json:"x,omitempty"`
	Y       *float64 `json:"y,omitempty"`
	MosaicX *float64 `json:"mosaic_x,omitempty"`
	MosaicY *float64 `json:"mosaic_y,omitempty"`
	// Longitude and Latitude are set on a map.
	Longitude *float64 `json:"longitude,omitempty"`
	Latitude  *float64 `json:"latitude,omitempty"`
	// Others holds the cells of the user's own columns.
	Others map[string]string `json:"others,omitempty"`
	cells  []string
}

func runLocate(s *session) error {
	if s.NArg() != 1 || !s.IsSet("points") {
		return usage(s.Context, "give one layout, and a table with --points")
	}
	m, err := pipeline.Open(s.Args().First(), "")
	if err != nil {
		return err
	}
	x, y := "x", "y"
	if s.Bool("inverse") {
		x, y = "mosaic_x", "mosaic_y"
	}
	given, err := table.ReadPoints(s.String("points"), x, y)
	if err != nil {
		return err
	}
	header := []string{"image", "x", "y", "mosaic_x", "mosaic_y", "series"}
	if m.Layout.Geo != nil {
		header = append(header, "longitude", "latitude")
	}
	own := slices.DeleteFunc(lists.All(len(given.Others)), func(k int) bool { return slices.Contains(header, strings.ToLower(given.Others[k])) })
	names := lists.Pick(given.Others, own)
	locator, points := m.Locator(), make([]located, len(given.Rows))
	for i, row := range given.Rows {
		if points[i], err = locate(locator, row, s.Bool("inverse")); err != nil {
			return fmt.Errorf("%s: line %d: %w", s.String("points"), row.Line, err)
		}
		points[i].complete(m.Layout.Geo, names, lists.Pick(row.Others, own))
	}
	if s.Bool("json") {
		return answer(s, map[string][]located{"points": points}, "")
	}
	return answer(s, points, locatedText(append(header, names...), points, m.Layout.Geo != nil))
}

// complete adds the place on the earth, if there is one, and the user's own cells.
func (p *located) complete(geo *stitch.Geo, names, cells []string) {
	if geo != nil && p.MosaicX != nil {
		longitude, latitude := geo.LonLat(pipeline.Point{X: *p.MosaicX, Y: *p.MosaicY})
		p.Longitude, p.Latitude = coordinates(pipeline.Point{X: longitude, Y: latitude}, true)
	}
	p.Others, p.cells = map[string]string{}, cells
	for k, name := range names {
		for _, taken := p.Others[name]; taken; _, taken = p.Others[name] {
			name += "_"
		}
		p.Others[name] = cells[k]
	}
}

func locate(locator pipeline.Locator, row table.Point, inverse bool) (located, error) {
	p := located{Image: row.Image, Series: row.Series}
	mapping, err := locator.Mapping(row.Image, row.Series)
	if err != nil {
		return p, err
	}
	if inverse {
		p.MosaicX, p.MosaicY = &row.At.X, &row.At.Y
		p.X, p.Y = coordinates(mapping.ToImage(row.At))
	} else {
		p.X, p.Y = &row.At.X, &row.At.Y
		p.MosaicX, p.MosaicY = coordinates(mapping.ToMosaic(row.At))
	}
	return p, nil
}

func coordinates(p pipeline.Point, ok bool) (x, y *float64) {
	if !ok || !(p.Norm() < 1e18) {
		return nil, nil
	}
	return &p.X, &p.Y
}

// locatedText returns the points as CSV, which either direction can read again.
func locatedText(header []string, points []located, onEarth bool) string {
	cell := func(v *float64, decimals int) string {
		if v == nil {
			return ""
		}
		return strconv.FormatFloat(*v, 'f', decimals, 64)
	}
	asText := func(row, cells []string) []string {
		for _, c := range cells {
			row = append(row, table.Cell(printable(c)))
		}
		return row
	}
	rows := [][]string{asText(nil, header)}
	for _, p := range points {
		row := []string{table.Text(printable(p.Image)), cell(p.X, 4), cell(p.Y, 4), cell(p.MosaicX, 4), cell(p.MosaicY, 4), strconv.Itoa(p.Series)}
		if onEarth {
			row = append(row, cell(p.Longitude, 8), cell(p.Latitude, 8))
		}
		rows = append(rows, asText(row, p.cells))
	}
	var text strings.Builder
	_ = csv.NewWriter(&text).WriteAll(rows) // a Builder does not fail
	return text.String()
}
