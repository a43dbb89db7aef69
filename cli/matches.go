package cli

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline"
)

func matchesCommand() *cli.Command {
	return &cli.Command{
		Name: "matches", Usage: "every correspondence, with its ARA width and a verdict", ArgsUsage: "A B",
		Description: "A match is unreliable if its arc of admissible rotation angles (ARA) is wide for the data's own\n" +
			"noise, or excludes the consensus.\n\nExamples:\n" +
			"  mosaic matches a.jpg b.jpg --overlay matches.png\n" +
			"  mosaic matches --matches all.csv --reliable-only -o good.csv",
		Flags: append([]cli.Flag{
			tableFlag(), secondLensFlag(),
			&cli.Float64Flag{Name: "max-width", Usage: "call a match unreliable if its arc is wider than `PX` pixels", DefaultText: "from the noise"},
			toggle("reliable-only", "leave the unreliable matches out of the table"),
			file("output", "write the table to `FILE.csv`", "o"),
			file("overlay", "draw both frames with the matches coloured by width into `FILE.png`"),
		}, boundFlags(", homography, epipolar")...),
		Action: action(runMatches),
	}
}

func runMatches(s *session) error {
	if s.IsSet("overlay") {
		if err := imagefile.CheckName(s.String("overlay")); err != nil {
			return err
		}
	}
	r, err := measurePair(s, false, true, "output", "overlay", "report")
	if err == nil {
		err = showPair(s, r)
	}
	if err != nil {
		return err
	}
	reliable := slices.DeleteFunc(slices.Clone(r.Matches), func(v pipeline.Verdict) bool { return !v.Reliable })
	text := resultText(r) + fmt.Sprintf("Matches  %d reliable, %d unreliable\n", len(reliable), len(r.Matches)-len(reliable))
	if !s.IsSet("output") && !s.Bool("json") {
		text = verdictsText(r.Matches, s.Bool("reliable-only")) + "\n" + text
	}
	if s.Bool("reliable-only") {
		r.Matches = reliable
	}
	if err := s.save("output", func(f *outfile.File) error { return writeVerdicts(f, r.Matches) }); err != nil {
		return err
	}
	return answer(s, r, text)
}

func verdictsText(verdicts []pipeline.Verdict, reliableOnly bool) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%6s %9s %9s %9s %9s %5s %9s %9s  %s\n", "row", "xa", "ya", "xb", "yb", "level", "width °", "width px", "verdict")
	for i, v := range verdicts {
		verdict := "reliable"
		if !v.Reliable {
			verdict = "UNRELIABLE: " + v.Reason
		}
		if v.Reliable || !reliableOnly {
			fmt.Fprintf(&text, "%6d %9.2f %9.2f %9.2f %9.2f %5d %9.4f %9.2f  %s\n", i+1, v.A[0], v.A[1], v.B[0], v.B[1], v.Level, v.WidthDeg, v.WidthPx, verdict)
		}
	}
	return text.String()
}

// number prints the shortest decimal that reads back as x.
func number(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func writeVerdicts(w io.Writer, verdicts []pipeline.Verdict) error {
	rows := [][]string{{"xa", "ya", "xb", "yb", "level", "width_deg", "width_px", "reliable", "reason"}}
	for _, v := range verdicts {
		rows = append(rows, []string{
			number(v.A[0]), number(v.A[1]), number(v.B[0]), number(v.B[1]),
			strconv.Itoa(v.Level), number(v.WidthDeg), number(v.WidthPx), strconv.FormatBool(v.Reliable), v.Reason,
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
