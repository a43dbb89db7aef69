package cli

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name: "check", Usage: "compare the images where a layout overlaps them", ArgsUsage: "LAYOUT",
		Description: "The exit is 3 if there are doubts. Each says where to look, and what to try.\n\nExample:\n" +
			"  mosaic check slide.json --report doubts.html",
		Flags:  []cli.Flag{file("report", "write a page with the misfits and crops of the worst to `FILE.html`"), masksFlag(), jsonFlag(), forceFlag()},
		Action: action(runCheck),
	}
}

func runCheck(s *session) error {
	if s.NArg() != 1 {
		return usage(s.Context, "give one layout")
	}
	view, text := pipeline.View{Masks: s.String("masks"), Observer: s.progress}, "No doubts\n"
	m, err := openLayout(s, view, "report")
	if err != nil {
		return err
	}
	doubts, err := m.Check(s.Context.Context, s.String("masks"))
	if err != nil {
		return err
	}
	if err := s.save("report", func(f *outfile.File) error { return writeMosaicReport(s, f, m, view) }); err != nil {
		return err
	}
	if len(doubts) > 0 {
		text = ""
	}
	for _, d := range doubts {
		text += printable(doubtText(d)) + "\n"
	}
	if s.foreign(text) {
		text += "Those options are for \"mosaic stitch\", which makes the layout again\n"
	}
	if err := answer(s, struct {
		Version int            `json:"version"`
		Doubts  []stitch.Doubt `json:"doubts"`
	}{1, append([]stitch.Doubt{}, doubts...)}, text); err != nil || len(doubts) == 0 {
		return err
	}
	return fail.NoAnswer(fmt.Errorf("%s: the images speak against it in %d of its places", s.Args().First(), len(doubts)))
}

func doubtText(d stitch.Doubt) string {
	return fmt.Sprintf("%s at (%.0f, %.0f): %s", d.Kind, d.X, d.Y, d.Message)
}

// warnDoubts tells of the worst doubts.
func warnDoubts(s *session, doubts []stitch.Doubt) {
	const most = 5
	for _, d := range doubts[:min(len(doubts), most)] {
		s.warn(doubtText(d))
	}
	if len(doubts) > most {
		s.warn(fmt.Sprintf("there are %d more doubts; the layout and the report list them all", len(doubts)-most))
	}
}
