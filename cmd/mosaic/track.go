package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/imagefile"
	"github.com/mosaic/mosaic/internal/outfile"
	"github.com/mosaic/mosaic/internal/report"
	"github.com/mosaic/mosaic/internal/table"
	"github.com/mosaic/mosaic/internal/words"
	"github.com/mosaic/mosaic/pipeline"
)

func trackCommand() *cli.Command {
	return &cli.Command{
		Name: "track", Usage: "the angle of each frame of a video, with its bounds", ArgsUsage: "VIDEO | DIR | FILE...",
		Description: "Each frame gets its step, and its total since the first frame, counting whole turns.\n\nExamples:\n" +
			"  mosaic track turntable.mp4 -o angles.csv --plot angles.svg\n" +
			"  mosaic track frames/ --json",
		Flags: append([]cli.Flag{
			file("output", "write the table to `FILE.csv`", "o"),
			file("plot", "draw the angle and its band into `FILE.svg`"),
		}, boundFlags()...),
		Action: action(runTrack),
	}
}

// trackLog passes each reading on to wherever it was asked for.
type trackLog struct {
	*session
	csv          *csv.Writer
	chart        report.Track
	frames, good int
	last         pipeline.Reading // that was not lost
	firstReason  string
}

func runTrack(s *session) error {
	if !s.Args().Present() {
		return usage(s.Context, "give a video, a folder or image files")
	}
	o, err := optionsFrom(s.Context, s)
	if err != nil {
		return err
	}
	inputs, err := imagefile.List(s.Args().Slice())
	if err == nil {
		err = s.claim(inputs, "output", "plot", "report")
	}
	if err != nil {
		return err
	}
	log := trackLog{session: s, chart: report.Track{Name: s.Args().First()}}
	if f := s.files["output"]; f != nil {
		log.csv = csv.NewWriter(f)
	}
	for r, err := range pipeline.Track(s.Context.Context, inputs, o) {
		if err == nil {
			err = log.add(r)
		}
		if err != nil {
			return err
		}
	}
	return log.finish()
}

func (t *trackLog) add(r pipeline.Reading) error {
	for _, w := range r.Warnings {
		t.warn(fmt.Sprintf("frame %d: %s", r.Frame, w))
	}
	if t.frames++; r.Status == pipeline.OK {
		t.good, t.last = t.good+1, r
	} else if t.firstReason == "" {
		t.firstReason = r.Reason
	}
	t.chart.Add(r)
	if t.csv == nil {
		return answer(t.session, r, readingText(r))
	}
	if r.Frame == 0 {
		_ = t.csv.Write(readingColumns) // An error sticks, and the next write returns it.
	}
	if err := t.csv.Write(readingRow(r)); err != nil || !t.Bool("json") {
		return err
	}
	return answer(t.session, r, "")
}

func (t *trackLog) finish() error {
	if t.good < min(t.frames, 2) {
		return fail.NoAnswer(fmt.Errorf("no two of the %d frames could be matched: %s", t.frames, t.firstReason))
	}
	if t.good < t.frames {
		t.warn(fmt.Sprintf("%d of %d frames are lost; the first because %s", t.frames-t.good, t.frames, t.firstReason))
	}
	err := errors.Join(
		t.save("output", func(*outfile.File) error { t.csv.Flush(); return t.csv.Error() }),
		t.save("plot", func(f *outfile.File) error { return t.chart.SVG(f) }),
		t.save("report", func(f *outfile.File) error { return t.chart.HTML(f) }))
	if err != nil || t.Bool("json") {
		return err
	}
	text := fmt.Sprintf("Followed %d of %d frames. Total %s\n", t.good, t.frames, strings.TrimSpace(spanText(t.last.Total)))
	if a := t.last.Assumes; a != nil {
		text += "In the last, " + words.Assumption(*a) + "\n"
	}
	return answer(t.session, t.last, text)
}

func spanText(a *pipeline.Arc) string {
	if a == nil {
		return "unknown"
	}
	angle, lo, hi := words.Arc(*a)
	return fmt.Sprintf("%9s° (%s to %s)", angle, lo, hi)
}

func readingText(r pipeline.Reading) string {
	text := fmt.Sprintf("frame %-5d", r.Frame)
	if r.Seconds != nil {
		text += fmt.Sprintf(" %8.3f s", *r.Seconds)
	}
	if r.Status == pipeline.Lost {
		return text + "  lost: " + printable(r.Reason) + "\n"
	}
	return text + fmt.Sprintf("  step %-33s total %s\n", spanText(r.Step), spanText(r.Total))
}

var readingColumns = []string{
	"frame", "time_s", "path", "status", "step_deg", "step_lo_deg", "step_hi_deg", "total_deg", "total_lo_deg", "total_hi_deg",
	"tolerance_px", "max_wrong", "of", "reason",
}

func readingRow(r pipeline.Reading) []string {
	row := []string{strconv.Itoa(r.Frame), "", table.Text(r.Path), string(r.Status)}
	if r.Seconds != nil {
		row[1] = number(*r.Seconds)
	}
	for _, a := range []*pipeline.Arc{r.Step, r.Total} {
		if a == nil {
			row = append(row, "", "", "")
		} else {
			row = append(row, number(a.Angle), number(a.Lo), number(a.Hi))
		}
	}
	if a := r.Assumes; a != nil {
		return append(row, number(a.Tolerance), strconv.Itoa(a.MaxWrong), strconv.Itoa(a.Of), "")
	}
	return append(row, "", "", "", table.Text(r.Reason))
}
