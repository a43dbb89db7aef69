package picture

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// The keys that date a cube as a whole, and the kinds of axis that are time (Rots et al. 2015).
var (
	isDateKey  = Keys(`(DATE|MJD)-(OBS|BEG|AVG|END|LOC)|TIME-OBS|UT(-?START)?|M?JD|EXP(START|END)|T(START|STOP)`)
	isTimeAxis = Keys(`TIME|UTC|TAI|TT|TDB|GPS`)
)

// Frame returns the header of one frame that is cut from a cube, counted from 0. The cube's dates become history. The frame has
// a DATE-OBS if it is the first, or if the third axis gives the step in time.
func (h Header) Frame(number int) Header {
	if !h.Cube {
		return h
	}
	cube := CardsOf(h.Text)
	cards := cube.Without(isDateKey)
	if date := cube.frameDate(number); date != "" {
		cards = append(cards, Card("DATE-OBS", "'"+date+"'"))
	}
	history := func(text string) { cards = append(cards, fmt.Sprintf("HISTORY %-72.72s", text)) }
	history(fmt.Sprintf("Frame %d of a cube", number+1))
	for _, card := range cube {
		if key := keyOf(card); isDateKey(key) {
			history("The cube had " + key + " = " + cube.Text(key))
		}
	}
	h.Text = cards.String()
	return h
}

// frameDate returns when a frame of a cube was taken, or nothing.
func (c Cards) frameDate(number int) string {
	const layout = "2006-01-02T15:04:05.999999"
	date := c.Text("DATE-OBS")
	if c.Has("TIME-OBS") && date != "" && !strings.Contains(date, "T") {
		date += "T" + c.Text("TIME-OBS")
	}
	if number == 0 {
		return date
	}
	unit := map[string]float64{"": 1, "s": 1, "ms": 1e-3, "min": 60, "h": 3600, "d": 86400}[c.Text("CUNIT3")]
	later := float64(number) * c.Number("CD3_3", c.Number("CDELT3", 0)*c.Number("PC3_3", 1)) * unit * float64(time.Second)
	start, err := time.Parse(layout, date)
	if err != nil || !isTimeAxis(strings.ToUpper(c.Text("CTYPE3"))) || later == 0 || !(math.Abs(later) < math.MaxInt64) {
		return ""
	}
	return start.Add(time.Duration(later)).Round(time.Microsecond).Format(layout)
}
