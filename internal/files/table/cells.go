package table

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

// separator parts the cells of a row. A space stands for any run of spaces and tabs.
type separator byte

// separators are tried in this order, since a comma may also be a decimal mark.
var separators = []separator{'\t', ';', '|', ',', ' '}

// cells reads one row, which may span lines within quotes, into the storage of buf.
func (c *cursor) cells(sep separator, buf []string) ([]string, error) {
	cells, start := buf[:0], c.rest
	line := c.next()
	end := len(line) // of the line within start
	for more := true; more; {
		if len(cells) == maxCells {
			return cells, fmt.Errorf("the row is over the limit of %d cells", maxCells)
		}
		line = strings.TrimLeftFunc(line, func(r rune) bool { return unicode.IsSpace(r) && (sep != '\t' || r != '\t') })
		if !strings.HasPrefix(line, `"`) {
			var cell string
			cell, line, more = sep.cut(line)
			cells = append(cells, strings.TrimSpace(cell))
			continue
		}
		open := end - len(line) + 1
		length := quotedLength(start[open:])
		if length < 0 {
			return cells, errors.New("a quotation mark is never closed")
		}
		for end <= open+length {
			end += 1 + len(c.next())
		}
		var after string
		if after, line, more = sep.cut(start[open+length+1 : end]); strings.TrimSpace(after) != "" {
			return cells, errors.New("text follows a closing quotation mark")
		}
		cells = append(cells, strings.TrimSpace(start[open:open+length]))
	}
	if sep == ' ' {
		cells = cells[:filled(cells)]
	}
	return cells, nil
}

func (sep separator) cut(line string) (cell, rest string, found bool) {
	i := 0
	for i < len(line) && line[i] != byte(sep) && (sep != ' ' || line[i] != '\t') {
		i++
	}
	if i == len(line) {
		return line, "", false
	}
	return line[:i], line[i+1:], true
}

// quotedLength returns the offset of the closing quotation mark, or -1. A doubled one does not close.
func quotedLength(s string) int {
	for i := 0; i < len(s); i++ {
		if s[i] == '"' {
			if !strings.HasPrefix(s[i+1:], `"`) {
				return i
			}
			i++
		}
	}
	return -1
}

// split returns the cells of one line, or nil if its quotes do not suit the separator.
func (sep separator) split(line string) []string {
	cells, err := (&cursor{rest: line}).cells(sep, nil)
	if err != nil {
		return nil
	}
	return cells
}

// filled returns the number of cells up to the last that is not empty.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

func notEmpty(cell string) bool { return cell != "" }

// failedFormula matches a row that starts with a spreadsheet's error value, such as #N/A or #REF!.
var failedFormula = regexp.MustCompile(`^#(N/A|NV|[A-Z/0]+[!?]|##+)"?[,;|\t]\s*"?[-#\d]`)

// isComment reports whether the line with which text starts is a comment, even one that a spreadsheet has quoted.
func isComment(text string) bool {
	text = strings.TrimLeft(text, " \t\"")
	return strings.HasPrefix(text, "%") || strings.HasPrefix(text, "//") ||
		strings.HasPrefix(text, "#") && !failedFormula.MatchString(text)
}
