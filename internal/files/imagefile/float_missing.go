package imagefile

import "math"

// A value stands for no data if it is beyond hugeValue, or if it is negative and lies sentinelGap times the range of
// all the others below them, as −9999 does.
const hugeValue, sentinelGap = 1e30, 4

// Missing tells for each pixel, row by row, whether it holds no data. It is nil if all hold some.
func (f *Float) Missing() []bool {
	n, inf := len(f.data.pix)/4, float32(math.Inf(1))
	lowest, next, highest, undefined := inf, inf, -inf, false
	for i := range n {
		switch v := floatAt(f.data.pix, i); {
		case !(v > -hugeValue && v < hugeValue):
			undefined = true
		case v < lowest:
			lowest, next, highest = v, lowest, max(highest, v)
		case v > lowest:
			next, highest = min(next, v), max(highest, v)
		}
	}
	sentinel := lowest < 0 && next < highest && next-lowest > sentinelGap*(highest-next) && float64(lowest) == math.Round(float64(lowest))
	if !undefined && !sentinel {
		return nil
	}
	missing := make([]bool, n/f.data.channels)
	for i := range n {
		if v := floatAt(f.data.pix, i); !(v > -hugeValue && v < hugeValue) || sentinel && v == lowest {
			missing[i/f.data.channels] = true
		}
	}
	return missing
}
