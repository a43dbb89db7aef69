package cli

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/cli/internal/report"
	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/paths"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/files/table"
	"github.com/mosaic/mosaic/pipeline"
)

func trackCommand() *cli.Command {
	return &cli.Command{
		Name: "track", Usage: "the angle of each frame of a video, with its bounds", ArgsUsage: "VIDEO | - | DIR | FILE...",
		Description: "Each frame gets its step, and its total since the first frame, counting whole turns.\n\nExamples:\n" +
			"  mosaic track turntable.mp4 -o angles.csv --plot angles.svg\n" +
			"  mosaic track frames/ --json",
		Flags: append([]cli.Flag{
			file("output", "write the table to `FILE.csv`", "o"),
			file("plot", "draw the angles and their bands into `FILE.svg`, or a .png"),
			file("trajectory", "write the camera's orientations to `FILE`, as a TUM trajectory"),
			file("save-calibration", "write the lens that was found from the footage to `FILE`, in OpenCV's YAML"),
		}, boundFlags("")...),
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
	trajectory   trajectory
	lens         *pipeline.Lens // that was found
	byCamera     bool           // the text gives the camera's angles
}

func runTrack(s *session) error {
	if !s.Args().Present() {
		return usage(s.Context, "give a video, a folder or image files")
	}
	if s.IsSet("save-calibration") && s.IsSet("calibration") {
		return usage(s.Context, "--save-calibration keeps a lens that is found from the footage, so it does not go with --calibration")
	}
	o, err := optionsFrom(s.Context, s)
	if err != nil {
		return err
	}
	inputs, notes, err := imagefile.Gather(s.Args().Slice())
	s.warn(notes...)
	if err == nil {
		err = s.claim(inputs, "output", "plot", "report", "trajectory", "save-calibration")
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
		if err != nil && log.frames > 0 {
			return s.saveSoFar(inputs, err, log.finish)
		}
		if err != nil {
			return err
		}
	}
	return log.finish()
}

func (t *trackLog) add(r pipeline.Reading) error {
	r.Reason, r.Warnings = t.advise(r.Reason), t.adviseAll(r.Warnings)
	for _, w := range r.Warnings {
		t.warn(fmt.Sprintf("frame %d: %s", r.Frame, w))
	}
	if t.frames++; r.Status == pipeline.OK {
		t.good, t.last = t.good+1, r
	} else if t.firstReason == "" {
		t.firstReason = r.Reason
	}
	t.lens = cmp.Or(r.Lens, t.lens)
	t.chart.Add(r)
	if err := t.addPose(r); err != nil {
		return err
	}
	if t.csv == nil {
		return show(t.session, r, t.frameText(r))
	}
	if r.Frame == 0 {
		_ = t.csv.Write(slices.Concat(readingColumns, cameraColumns(), stretchColumns, travelColumns)) // An error sticks, and the next write returns it.
	}
	err := t.csv.Write(slices.Concat(readingRow(r, filepath.Dir(t.String("output"))), cameraCells(r), stretchCells(r.Stretch), travelCells(r)))
	if t.streamed == "output" {
		t.csv.Flush()
	}
	if err != nil || !t.Bool("json") {
		return err
	}
	return show(t.session, r, "")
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
		t.save("plot", t.writePlot),
		t.save("trajectory", t.endTrajectory),
		t.save("save-calibration", t.writeLens),
		t.save("report", func(f *outfile.File) error { return t.chart.HTML(f) }))
	if err != nil {
		return err
	} else if t.Bool("json") {
		return t.plan.Commit()
	}
	return answer(t.session, t.last, t.summary())
}

func spanText(a *pipeline.Arc) string {
	if a == nil {
		return "unknown"
	}
	angle, lo, hi := words.Arc(*a)
	return fmt.Sprintf("%9s° (%s to %s)", angle, lo, hi)
}

func whenText(r pipeline.Reading) string {
	text := fmt.Sprintf("frame %-5d", r.Frame)
	if r.Seconds != nil {
		text += fmt.Sprintf(" %8.3f s", *r.Seconds)
	}
	return text
}

func readingText(r pipeline.Reading) string {
	text := whenText(r)
	if r.Status == pipeline.Lost {
		return text + "  lost: " + printable(r.Reason) + "\n"
	}
	if s := r.Stretch; s != nil {
		return text + fmt.Sprintf("  step %-33s since frame %d %s\n", spanText(r.Step), s.From, spanText(s.Total))
	}
	return text + fmt.Sprintf("  step %-33s total %s\n", spanText(r.Step), spanText(r.Total))
}

var readingColumns = []string{
	"frame", "time_s", "path", "status", "step_deg", "step_lo_deg", "step_hi_deg", "total_deg", "total_lo_deg", "total_hi_deg",
	"tolerance_px", "max_wrong", "of", "reason", "turns_per_minute",
}

// readingRow returns a row for a table in the folder dir.
func readingRow(r pipeline.Reading, dir string) []string {
	row := []string{strconv.Itoa(r.Frame), "", table.Text(paths.InText(r.Path, dir)), string(r.Status)}
	if r.Seconds != nil {
		row[1] = number(*r.Seconds)
	}
	row = append(row, arcCells(r.Step, r.Total)...)
	if a := r.Assumes; a != nil {
		row = append(row, number(a.Tolerance), strconv.Itoa(a.MaxWrong), strconv.Itoa(a.Of), "")
	} else {
		row = append(row, "", "", "", table.Text(paths.InText(r.Reason, dir)))
	}
	if r.Speed == nil {
		return append(row, "")
	}
	return append(row, number(r.Speed.Step.Value))
}

var stretchColumns = []string{"stretch_from", "stretch_deg", "stretch_lo_deg", "stretch_hi_deg"}

func stretchCells(s *pipeline.Stretch) []string {
	if s == nil {
		return make([]string, len(stretchColumns))
	}
	return append([]string{strconv.Itoa(s.From)}, arcCells(s.Total)...)
}
