package geom

import "math"

// Arc is an estimated angle with its bounds, in degrees. Lo ≤ Angle ≤ Hi always, so a bound may pass ±180.
// An arc 360° wide or more says nothing.
type Arc struct {
	Angle float64 `json:"angle_deg"`
	Lo    float64 `json:"lo_deg"`
	Hi    float64 `json:"hi_deg"`
}

// FullCircle returns the arc that holds every angle, around an estimate. It is rounded outward, so that its ends meet.
func FullCircle(deg float64) Arc { return Arc{deg, Down(deg - 180), Up(deg + 180)} }

// Width returns Hi − Lo.
func (a Arc) Width() float64 { return a.Hi - a.Lo }

// Contains reports whether the arc holds deg, whole turns aside.
func (a Arc) Contains(deg float64) bool {
	deg += 360 * math.Round(((a.Lo+a.Hi)/2-deg)/360)
	return a.Lo <= deg && deg <= a.Hi
}

// Sum returns the arc of all sums of an angle of a and an angle of b, rounded outward. It keeps whole turns.
func Sum(a, b Arc) Arc { return Arc{a.Angle + b.Angle, Down(a.Lo + b.Lo), Up(a.Hi + b.Hi)} }

// Reverse returns the arc of the opposite rotation.
func Reverse(a Arc) Arc { return Arc{-a.Angle, -a.Hi, -a.Lo} }

// Near moves a by whole turns until its estimate is in (deg − 180, deg + 180], rounding outward.
func Near(a Arc, deg float64) Arc {
	turns := turnsTo(a.Angle, deg)
	if turns == 0 {
		return a
	}
	return Sum(a, Arc{turns, turns, turns})
}

// Wrap brings deg into (−180, 180].
func Wrap(deg float64) float64 { return deg + turnsTo(deg, 0) }

// turnsTo returns the multiple of 360 that brings angle into (deg − 180, deg + 180].
func turnsTo(angle, deg float64) float64 {
	turns := 360 * math.Floor((deg+180-angle)/360)
	if angle+turns > deg+180 { // the difference was rounded up to a whole turn
		return turns - 360
	}
	return turns
}

// Up returns the next float above x, which bounds the result of one correctly rounded operation.
func Up(x float64) float64 { return math.Nextafter(x, math.Inf(1)) }

// Down returns the next float below x.
func Down(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }

// Degrees converts from radians.
func Degrees(rad float64) float64 { return rad * (180 / math.Pi) }

// Radians converts from degrees.
func Radians(deg float64) float64 { return deg * (math.Pi / 180) }
