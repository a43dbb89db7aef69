package cli

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/pipeline"
)

// printable keeps a file name from steering the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

func planarText(r *pipeline.Result) string {
	angle, lo, hi := words.Arc(r.Arc)
	text := fmt.Sprintf("Angle    %s° %s\nBounds   %s° to %s°, %.2g° wide\nScale    %.5g (%s)\n", angle, words.Direction(r.Arc), lo, hi, r.Width(), r.Scale, r.Model)
	text += subjectText(r.Subject)
	if r.Assumes.Tolerance == 0 {
		return text + fmt.Sprintf("Method   %s, on %d matches, with no guarantee\n", r.Method, r.Assumes.Of)
	}
	return text + "Assumes  " + words.Assumption(r.Assumes) + "\n"
}
