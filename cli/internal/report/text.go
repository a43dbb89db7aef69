package report

import (
	"fmt"
	"math"
	"strconv"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// count prints n with commas between the thousands.
func count(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", count(n/1000), n%1000)
}

// counted returns "1 link" or "2 links".
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return count(n) + " " + noun
}

// brief prints three digits of x, with no exponent.
func brief(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 2, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func hundredths(x float64) float64 { return math.Round(100*x) / 100 }

// arcText is an arc's estimate, its bounds rounded outward, and its width. All are empty for no arc.
type arcText struct {
	Angle string `json:"angle"`
	Lo    string `json:"lo"`
	Hi    string `json:"hi"`
	Width string `json:"width"`
}

func textOf(a geom.Arc) arcText {
	angle, lo, hi := words.Arc(a)
	return arcText{angle, lo, hi, brief(a.Width())}
}

func (a arcText) bounds() string { return a.Lo + "° to " + a.Hi + "°" }

func (a arcText) fact() fact { return fact{"Bounds", a.bounds(), a.Width + "° wide"} }
