package pixel

import "image"

// Run is the pixels X0 ≤ x < X1 of row Y. It has the layout of its namesake in C.
type Run struct{ Y, X0, X1 int32 }

// NewRun returns the pixels x0 ≤ x < x1 of row y.
func NewRun(y, x0, x1 int) Run { return Run{int32(y), int32(x0), int32(x1)} }

// Row returns the pixels of row y that lie in the columns of r.
func Row(r image.Rectangle, y int) Run { return NewRun(y, r.Min.X, r.Max.X) }

// Empty reports whether r has no pixel.
func (r Run) Empty() bool { return r.X0 >= r.X1 }

// Clip returns the part of r in the columns of another run.
func (r Run) Clip(to Run) Run { return Run{r.Y, max(r.X0, to.X0), min(r.X1, to.X1)} }

// Moved returns r moved along its row.
func (r Run) Moved(by int) Run { return Run{r.Y, r.X0 + int32(by), r.X1 + int32(by)} }

// Rect returns the pixels as a rectangle.
func (r Run) Rect() image.Rectangle { return image.Rect(int(r.X0), int(r.Y), int(r.X1), int(r.Y)+1) }

// Along returns the values of a run, out of those of a rectangle.
func Along[T any](values []T, rect image.Rectangle, r Run) []T {
	return values[Offset(rect, int(r.X0), int(r.Y)):][:r.X1-r.X0]
}

// AppendWhere appends the stretches of r whose pixels pass the test, which is given their distance from r.X0.
func AppendWhere(runs []Run, r Run, test func(i int32) bool) []Run {
	for i, n := int32(0), r.X1-r.X0; i < n; i++ {
		from := i
		for i < n && test(i) {
			i++
		}
		if i > from {
			runs = append(runs, Run{r.Y, r.X0 + from, r.X0 + i})
		}
	}
	return runs
}

// RunsOf returns the pixels of a rectangle whose flags are set.
func RunsOf(flags []bool, r image.Rectangle) (runs []Run) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		row := Along(flags, r, Row(r, y))
		runs = AppendWhere(runs, Row(r, y), func(i int32) bool { return row[i] })
	}
	return runs
}

// Without takes a stretch of the same row out of runs. It may leave empty runs.
func Without(runs []Run, gap Run) []Run {
	for i, r := range runs {
		if r.Clip(gap).Empty() {
			continue
		}
		runs[i].X1 = gap.X0
		if gap.X1 < r.X1 {
			runs = append(runs, Run{r.Y, gap.X1, r.X1})
		}
	}
	return runs
}

// Leading returns how many values at the start are the same. It compares in blocks, as runs are long.
func Leading(values []int32) int {
	const long, short = 128, 16
	n := 1
	for n+long <= len(values) && *(*[long]int32)(values[n-1:]) == *(*[long]int32)(values[n:]) {
		n += long
	}
	for n+short <= len(values) && *(*[short]int32)(values[n-1:]) == *(*[short]int32)(values[n:]) {
		n += short
	}
	for n < len(values) && values[n] == values[0] {
		n++
	}
	return n
}
