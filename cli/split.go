package cli

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/pipeline"
)

// partDone is the JSON of the commands that do a part of a job.
type partDone struct {
	Version int    `json:"version"`
	Output  string `json:"output"`
	Part    int    `json:"part,omitempty"`
	Of      int    `json:"of,omitempty"`
}

func partFlag() cli.Flag {
	return &cli.StringFlag{Name: "part", Usage: "do part `K/N` of the work, counting from 1", Value: "1/1"}
}

func partFrom(s *session) (pipeline.Part, error) {
	k, n, _ := strings.Cut(s.String("part"), "/")
	number, errNumber := strconv.Atoi(k)
	of, errOf := strconv.Atoi(n)
	if errNumber != nil || errOf != nil {
		return pipeline.Part{}, usage(s.Context, fmt.Sprintf("--part takes two whole numbers, such as 2/8, not %q", s.String("part")))
	}
	return pipeline.Part{Number: number, Of: of}, nil
}

func answerPart(s *session, part pipeline.Part) error {
	path := s.String("output")
	return answer(s, partDone{1, path, part.Number, part.Of}, fmt.Sprintf("Wrote    part %d of %d to %s\n", part.Number, part.Of, printable(path)))
}

// without returns the flags but those of the given names.
func without(flags []cli.Flag, names ...string) []cli.Flag {
	return slices.DeleteFunc(flags, func(f cli.Flag) bool { return slices.Contains(names, f.Names()[0]) })
}

func drawCommand() *cli.Command {
	return &cli.Command{
		Name: "draw", Usage: "draw a part of a layout into an OME-Zarr that several processes share", ArgsUsage: "LAYOUT",
		Description: "The plan comes from \"render --save-plan\". Give every part the same options, and finish with \"reduce\".\n\nExample:\n" +
			"  mosaic draw slide.json --plan slide.plan --part 2/8 -o slide.ome.zarr",
		Flags: slices.Concat(
			[]cli.Flag{partFlag(), file("output", "draw into the folder `NAME.ome.zarr`", "o")},
			without(renderCommand().Flags, "output", "save-plan", "force")),
		Action: action(runDraw),
	}
}

func runDraw(s *session) error {
	if s.NArg() != 1 || !s.IsSet("output") || !s.IsSet("plan") {
		return usage(s.Context, "give one layout, its plan with --plan, and the OME-Zarr with -o")
	}
	part, err := partFrom(s)
	if err != nil {
		return err
	}
	view, err := viewFrom(s)
	if err != nil {
		return err
	}
	m, err := readLayout(s)
	if err != nil {
		return err
	}
	warnings, err := m.DrawPart(s.Context.Context, s.String("output"), view, part)
	if err != nil {
		return err
	}
	s.warn(warnings...)
	return answerPart(s, part)
}

func reduceCommand() *cli.Command {
	return &cli.Command{
		Name: "reduce", Usage: "finish an OME-Zarr whose parts are drawn, with its reduced levels", ArgsUsage: "NAME.ome.zarr",
		Description: "Example:\n  mosaic reduce slide.ome.zarr",
		Flags:       []cli.Flag{jsonFlag()},
		Action: action(func(s *session) error {
			if s.NArg() != 1 {
				return usage(s.Context, "give one OME-Zarr")
			}
			path := s.Args().First()
			if err := pipeline.Reduce(s.Context.Context, path, s.progress); err != nil {
				return err
			}
			return answer(s, partDone{Version: 1, Output: path}, "Wrote    "+printable(path)+"\n")
		}),
	}
}
