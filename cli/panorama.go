package cli

import (
	"crypto/rand"
	"errors"
	"fmt"
	"image"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/cli/internal/report"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

// layoutCommands are those that read a layout and write no mosaic.
func layoutCommands() []*cli.Command { return []*cli.Command{checkCommand(), locateCommand()} }

func panoramaFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "projection", Usage: "the surface of a panorama, by `NAME`: auto, " + projection.Names(), DefaultText: "auto"},
		&cli.StringFlag{Name: "lens", Usage: "the kind of lens, by `NAME`: pinhole, fisheye", DefaultText: "pinhole"},
		&cli.StringFlag{Name: "view", Usage: "turn the middle of a panorama by `PAN,TILT,ROLL` degrees"},
		file("export-pto", "write a Hugin project with the same geometry to `FILE.pto`"),
		toggle("all-groups", "stitch each separate group of images; the second goes to NAME-2, and so on"),
	}
}

func panoramaFrom(s *session) (pipeline.Panorama, error) {
	p := pipeline.Panorama{Fisheye: s.String("lens") == "fisheye"}
	if name := s.String("projection"); name != "auto" {
		p.Projection = stitch.Projection(name)
	}
	if !slices.Contains([]string{"", "pinhole", "fisheye"}, s.String("lens")) {
		return p, usage(s.Context, fmt.Sprintf("--lens is pinhole or fisheye, not %q", s.String("lens")))
	}
	if s.IsSet("view") {
		var rest string
		if n, _ := fmt.Sscanf(strings.ReplaceAll(s.String("view"), " ", ""), "%g,%g,%g%s", &p.Pan, &p.Tilt, &p.Roll, &rest); n != 3 {
			return p, usage(s.Context, fmt.Sprintf("--view takes PAN,TILT,ROLL in degrees, such as 90,0,0, not %q", s.String("view")))
		}
	}
	return p, nil
}

// panoramaOutputs are the options that savePanorama writes.
var panoramaOutputs = []string{"export-pto"}

// savePanorama writes the layout for other programs.
func savePanorama(s *session, m *pipeline.Mosaic) error {
	return s.save("export-pto", func(f *outfile.File) error {
		warnings, err := m.WritePTO(f, filepath.Dir(f.Path()))
		s.warn(warnings...)
		return err
	})
}

// reportRefusal writes the report and the Hugin project, if they are wanted and err is about images that were matched. It returns err.
func reportRefusal(s *session, err error) error {
	refusal, ok := errors.AsType[pipeline.PlacementError](err)
	if !ok {
		return err
	}
	return s.refuse(errors.Join(err, s.save("export-pto", func(f *outfile.File) error { return refusal.WritePTO(f, filepath.Dir(f.Path())) }), s.save("report", func(f *outfile.File) error {
		return report.Refusal{Graph: refusal.Graph, Reason: err.Error(), Picture: func(i int) image.Image {
			if p, err := imagefile.Read(refusal.Graph.Frames[i].Path); err == nil {
				return p.Image()
			}
			return nil // A series of a file has no picture here.
		}}.HTML(f)
	})))
}

// leftOut returns the images that no picture of this run will show.
func leftOut(s *session, layout stitch.Layout) []stitch.Unplaced {
	return slices.DeleteFunc(slices.Clone(layout.Unplaced), func(u stitch.Unplaced) bool { return u.Group > 0 && s.Bool("all-groups") })
}

// eachGroup stitches the sources and then, under --all-groups, each group that this left out. It gives the outputs
// of those their group's number.
func eachGroup(s *session, sources []pipeline.Source, outputs []string, run func([]pipeline.Source) (*pipeline.Mosaic, error)) error {
	if s.Bool("all-groups") && s.streamed != "" {
		return usage(s.Context, "--all-groups needs a file name for --"+s.streamed)
	}
	m, err := run(sources)
	if err != nil {
		return err
	}
	groups := otherGroups(m.Layout, sources)
	if len(groups) > 0 && !s.Bool("all-groups") {
		s.warn(fmt.Sprintf("the images fall into %d separate groups, and only the largest is stitched; --all-groups stitches each", len(groups)+1))
		return nil
	}
	names := map[string]string{}
	for _, option := range outputs {
		if s.IsSet(option) {
			names[option] = s.String(option)
		}
	}
	for k, group := range groups {
		if err := nameNumbered(s, names, k+2); err != nil {
			return err
		}
		if _, err := run(group); err != nil {
			return fmt.Errorf("group %d: %w", k+2, err)
		}
	}
	return nil
}

// otherGroups returns the sources of each group that a layout left out. The series of one file cannot be parted.
func otherGroups(layout stitch.Layout, sources []pipeline.Source) (groups [][]pipeline.Source) {
	numbers := map[string]int{}
	for _, left := range layout.Unplaced {
		numbers[left.Path] = left.Group
	}
	for _, img := range layout.Images {
		delete(numbers, img.Path)
	}
	byNumber := map[int][]pipeline.Source{}
	for _, source := range sources {
		if number := numbers[source.Name()]; number > 0 {
			byNumber[number] = append(byNumber[number], source)
		}
	}
	for _, number := range slices.Sorted(maps.Keys(byNumber)) {
		groups = append(groups, byNumber[number])
	}
	return groups
}

// reserveNumbered reserves the outputs of the further groups, and those of an earlier run that had more, before anything is written.
func reserveNumbered(s *session, layout stitch.Layout, sources []pipeline.Source) error {
	if !s.Bool("all-groups") || s.numbered {
		return nil
	}
	s.numbered = true
	groups := len(otherGroups(layout, sources))
	for _, option := range stitchOutputs {
		if !s.IsSet(option) {
			continue
		}
		first := s.String(option)
		for k := range groups {
			if err := s.plan.Reserve(numbered(first, k+2)); err != nil {
				return err
			}
		}
		stem, ending := splitEnding(filepath.Base(first))
		names := regexp.MustCompile("^" + regexp.QuoteMeta(strings.ToValidUTF8(stem, "\uFFFD")) + `(-[1-9]\d?)?` + regexp.QuoteMeta(strings.ToValidUTF8(ending, "\uFFFD")) + "$")
		if err := s.plan.ReserveSeries(outfile.Series{Folder: filepath.Dir(first), Named: names.MatchString, Label: rand.Text()}); err != nil {
			return err
		}
	}
	return nil
}

// nameNumbered puts a number in the names of the outputs, which are given by option.
func nameNumbered(s *session, names map[string]string, number int) error {
	for option, name := range names {
		if err := s.Set(option, numbered(name, number)); err != nil {
			return err
		}
	}
	return nil
}

// numbered puts a number before the ending of a name.
func numbered(path string, number int) string {
	stem, ending := splitEnding(path)
	return fmt.Sprintf("%s-%d%s", stem, number, ending)
}

// splitEnding counts ".ome" as a part of the ending.
func splitEnding(path string) (stem, ending string) {
	stem = strings.TrimSuffix(path, filepath.Ext(path))
	if strings.EqualFold(filepath.Ext(stem), ".ome") {
		stem = stem[:len(stem)-len(".ome")]
	}
	return stem, path[len(stem):]
}
