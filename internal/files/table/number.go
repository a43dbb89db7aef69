package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// parseNumber reads a decimal number with a point or a comma. It returns that mark, or 0 if there is none.
// Thousands may be grouped where the cell itself shows that they are.
func parseNumber(cell string) (v float64, mark byte, ok bool) {
	marks := 0
	for i := range len(cell) {
		switch c := cell[i]; {
		case c == '.' || c == ',':
			mark, marks = c, marks+1
		case (c < '0' || c > '9') && c != '-' && c != '+' && c != 'e' && c != 'E':
			return parseTypeset(cell)
		}
	}
	if marks > 1 {
		return parseTypeset(cell)
	}
	if mark == ',' {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	v, err := strconv.ParseFloat(cell, 64)
	return v, mark, err == nil || errors.Is(err, strconv.ErrRange)
}

var grouped = regexp.MustCompile(`^([-+]?[1-9]\d{0,2})((?:[,.'’ \x{a0}\x{202f}\x{2009}]\d{3})+?)([.,]\d+)?$`)

// parseTypeset reads what is written for the eye: a true minus sign, or grouped thousands.
func parseTypeset(cell string) (v float64, mark byte, ok bool) {
	if rest, found := strings.CutPrefix(cell, "−"); found {
		return parseNumber("-" + rest)
	}
	parts := grouped.FindStringSubmatch(cell)
	if parts == nil {
		return 0, 0, false
	}
	gap := string([]rune(parts[2])[0])
	if strings.HasPrefix(parts[3], gap) { // 1.234.567 is more likely a mangled fraction than a position
		return 0, 0, false
	}
	thousands := strings.ReplaceAll(parts[2], gap, "")
	if strings.Trim(thousands, "0123456789") != "" {
		return 0, 0, false
	}
	return parseNumber(parts[1] + thousands + parts[3])
}

func isNumber(cell string) bool {
	_, _, ok := parseNumber(cell)
	return ok
}

// coordinate reads a number of pixels.
func coordinate(name, cell string) (v float64, mark byte, err error) {
	v, mark, ok := parseNumber(cell)
	switch {
	case cell == "":
		err = fmt.Errorf("%s is missing", name)
	case !ok:
		err = fmt.Errorf("%s is %s, which is not a number", name, excerpt(cell))
	case math.Abs(v) > maxCoordinate:
		err = fmt.Errorf("%s is %s, beyond the limit of ±%d pixels", name, excerpt(cell), maxCoordinate)
	}
	return v, mark, err
}

// notation gathers, over a whole table, what tells 1,234 the fraction from 1,234 the thousand.
type notation struct {
	point, comma markUse
	whole        bool // some number has no mark
}

type markUse struct {
	decimal  bool   // it stands in some number where it cannot group thousands
	doubtful string // the first number where it can
	line     int
}

func (n *notation) add(cell string, mark byte, line int) {
	use := &n.point
	switch mark {
	case 0:
		n.whole = true
		return
	case ',':
		use = &n.comma
	}
	// Three digits before the mark would be over 100,000 pixels, which is no serious reading.
	digits := strings.TrimLeft(cell, "+-−")
	if i := len(digits) - 4; i < 1 || i > 2 || digits[i] != mark || digits[0] == '0' || strings.ContainsAny(digits, "eE") {
		use.decimal = true
	} else if use.doubtful == "" {
		use.doubtful, use.line = cell, line
	}
}

func (n *notation) check(sep separator) error {
	continental := (sep == ';' || sep == '\t') && n.whole // where a point may well group thousands
	doubt := n.comma
	switch {
	case n.comma.doubtful != "" && (!n.comma.decimal || n.point.decimal):
	case n.point.doubtful != "" && (n.comma.decimal || !n.point.decimal && continental):
		doubt = n.point
	default:
		return nil
	}
	return atLine(doubt.line, fmt.Errorf("%s may be a fraction or a number of thousands; "+
		"save the table with commas between cells, decimal points and no thousands separators", excerpt(doubt.doubtful)))
}
