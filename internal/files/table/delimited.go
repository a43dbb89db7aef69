package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/lists"
)

// rowReader reads the rows of a delimited table, and keeps what can be judged only over all of them.
type rowReader struct {
	columns
	table     *collector
	notation  notation
	nextIndex int
	remarks   int
	short     int  // the first line with fewer cells than the header
	numeric   bool // the last column holds numbers
}

func parseDelimited(c *cursor, t *collector) error {
	cols, err := findColumns(c)
	if err != nil {
		return err
	}
	r := rowReader{columns: cols, table: t}
	var cells []string
	for !c.done() {
		if isComment(c.rest) {
			c.next()
			continue
		}
		line := c.line + 1
		if cells, err = c.cells(r.sep, cells); err == nil {
			err = r.read(cells, line)
		}
		if err != nil {
			return atLine(line, err)
		}
	}
	// A row may stop before a column of notes. But in a table of numbers, nothing says which one is missing.
	if r.short > 0 && (r.numeric || r.sep == ' ') {
		return atLine(r.short, fmt.Errorf("the row has fewer than the header's %d cells", r.width))
	}
	return r.notation.check(r.sep)
}

func (r *rowReader) read(cells []string, line int) error {
	if r.isPadding(cells) {
		return nil
	}
	if why := r.reasonToSkip(cells); why != "" {
		return r.skip(line, why)
	}
	last := slices.Max(r.at[:])
	if len(cells) < r.width && r.short == 0 {
		r.short = line
	}
	if cells = uncommented(cells, last); filled(cells) > r.width {
		return tooWide(r.sep, filled(cells), r.width)
	}
	r.numeric = r.numeric || len(cells) >= r.width && isNumber(cells[r.width-1])
	var v [4]float64
	for k, i := range r.at {
		value, mark, err := coordinate(coordinateNames[k], cellAt(cells, i))
		if err != nil {
			return err
		}
		v[k] = value
		r.notation.add(cells[i], mark, line)
	}
	if r.index >= 0 && !r.continuesIndex(cells[r.index]) {
		return errUnnamed(r.width - r.index)
	}
	if r.scored && !isScore(cellAt(cells, r.width-1)) {
		return errUnnamed(r.width - r.at[0])
	}
	if r.upward {
		v[1], v[3] = -v[1], -v[3]
	}
	return r.table.add(v)
}

const remarks = "lines of text"

func (r *rowReader) skip(line int, why string) error {
	if r.table.skip(line, why); why == remarks {
		r.remarks++
	}
	if r.remarks > maxRemarks {
		return fmt.Errorf("over %d lines are text, and no rows of numbers", maxRemarks)
	}
	return nil
}

func cellAt(cells []string, i int) string {
	if i < len(cells) {
		return cells[i]
	}
	return ""
}

// isPadding reports whether a row is empty but for an index, gives units, or repeats the header.
func (r *rowReader) isPadding(cells []string) bool {
	if isNumber(cellAt(cells, r.at[0])) {
		return false
	}
	blank := func(i int) bool {
		cell := strings.Trim(cellAt(cells, i), "()[]-")
		return unit.FindString(cell) == cell
	}
	if filled(cells) == 0 || slices.Equal(cells[:filled(cells)], r.header) {
		return true
	}
	return len(cells) >= r.width && !slices.ContainsFunc(r.at[:], func(i int) bool { return !blank(i) })
}

var summary = regexp.MustCompile(`(?i)^((grand |sub)?totale?s?|sum|summe|somme|gesamt|mean|average|median|min|max|std|sd):?$`)

func (r *rowReader) reasonToSkip(cells []string) string {
	unset := func(cell string) bool { return strings.TrimPrefix(cell, "-") == "Infinity" }
	switch {
	case r.bigWarp && (strings.EqualFold(cellAt(cells, 1), "false") || slices.ContainsFunc(cells, unset)):
		return "landmarks that are inactive or not set"
	case r.upward && slices.Contains(r.header, "enable") && cellAt(cells, slices.Index(r.header, "enable")) == "0":
		return "points that are switched off"
	case lists.Count(cells, notEmpty) == 1 && isProse(cells[filled(cells)-1]):
		return remarks
	case slices.Min(r.at[:]) > 0 && summary.MatchString(cells[0]):
		return "rows of totals"
	}
	return ""
}

// isProse tells a remark from a row with another separator, or from what is left of a row.
func isProse(cell string) bool {
	return !strings.ContainsAny(cell[:1], "0123456789+-.") && !strings.Contains(cell, "\n") && !looksLikeRow(cell)
}

func tooWide(sep separator, cells, width int) error {
	message := fmt.Sprintf("the row has %d cells, and the table %d columns", cells, width)
	if sep == ',' {
		message += "; numbers with decimal commas need quotes, or semicolons between them"
	}
	return errors.New(message)
}

// continuesIndex reports whether a cell is a label, or counts the rows from 0 or 1.
func (r *rowReader) continuesIndex(cell string) bool {
	i, err := strconv.Atoi(cell)
	if err != nil {
		return !isNumber(cell) && r.header == nil && r.nextIndex == 0 && isLabel(cell)
	}
	first := len(r.table.rows) == 0
	ok := first && (i == 0 || i == 1) || r.nextIndex > 0 && i == r.nextIndex
	r.nextIndex = i + 1
	return ok
}

// isLabel tells a name from a faulty number, which would shift the columns if it were taken for one.
func isLabel(cell string) bool {
	_, err := strconv.ParseFloat(cell, 64) // NaN and Inf
	return err != nil && cell != "" && !strings.ContainsAny(cell[:1], "0123456789+-.#")
}
