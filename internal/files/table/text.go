// Package table reads the text files that people bring: correspondences, and the positions of tiles. What is
// ambiguous is refused with the line and the cause. docs/tables.md states what is accepted.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mosaic/mosaic/internal/files/numpy"
)

// The limits on a table.
const (
	maxBytes      = 1 << 30
	maxRows       = 10_000_000
	maxCoordinate = 1 << 30
	// maxLine is the most bytes of a line, and of all that stands above the first row.
	maxLine  = 1 << 20
	maxCells = 1 << 16
	// maxLines leaves room for an empty line after each row, and maxRemarks is the most lines of text among the rows.
	maxLines, maxRemarks = 2*maxRows + maxLine, 10_000
)

// Text returns s as a CSV cell that a spreadsheet shows as text, and does not run as a formula.
func Text(s string) string {
	if rest := strings.TrimLeft(s, " "); rest != "" && strings.ContainsAny(rest[:1], "=+-@\t\r\n") {
		return "'" + s
	}
	return s
}

// readText returns the contents of a file or a pipe, decoded.
func readText(path string) (string, error) {
	data, err := readBytes(path)
	if err != nil {
		return "", err
	}
	return decode(data)
}

func readBytes(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	tooLong := fmt.Errorf("the file is over the limit of %d GiB", maxBytes>>30)
	var data bytes.Buffer
	if _, err := data.ReadFrom(io.LimitReader(file, numpy.StartLength)); err != nil {
		return nil, err
	}
	if err := numpy.CheckStart(data.Bytes(), 4*maxRows); err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil {
		if info.Size() > maxBytes {
			return nil, tooLong
		}
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := data.ReadFrom(io.LimitReader(file, maxBytes+1)); err != nil {
		return nil, err
	}
	if data.Len() > maxBytes {
		return nil, tooLong
	}
	return data.Bytes(), nil
}

var (
	errWorkbook    = errors.New("it is a workbook or an archive, not text; save the sheet as CSV")
	errTooManyRows = fmt.Errorf("the table is over the limit of %d rows", maxRows)
)

// decode returns UTF-8 whose lines end in "\n". All code pages agree on what a number looks like, so Windows-1252 stands for
// them all.
func decode(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", errWorkbook
	}
	unmarked := encoding.Nop
	if !utf8.Valid(data) {
		unmarked = charmap.Windows1252
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(unmarked.NewDecoder()), data)
	if err != nil {
		return "", err
	}
	text := strings.TrimRight(string(data), "\x1a") // DOS ends a file so
	if strings.ContainsRune(text, 0) {
		return "", errors.New("it is not a text file in UTF-8, in a code page, or in UTF-16 with a byte-order mark")
	}
	text = strings.ReplaceAll(text, "\ufeff", "") // joined files have several
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	if strings.TrimSpace(text) == "" {
		return "", errors.New("the file is empty")
	}
	if strings.Count(text, "\n") > maxLines {
		return "", errTooManyRows
	}
	for rest := text; len(rest) > maxLine; {
		end := strings.LastIndexByte(rest[:maxLine], '\n')
		if rest = rest[end+1:]; end < 0 {
			return "", fmt.Errorf("it has a line over the limit of %d MB", maxLine>>20)
		}
	}
	return text, nil
}

// cursor reads a text line by line.
type cursor struct {
	rest string
	line int // the number of the last line read
}

func (c *cursor) done() bool { return c.rest == "" }

func (c *cursor) next() (line string) {
	line, c.rest, _ = strings.Cut(c.rest, "\n")
	c.line++
	return line
}

func atLine(line int, err error) error { return fmt.Errorf("line %d: %w", line, err) }

// excerpt quotes text for a message, shortened if need be.
func excerpt(s string) string {
	const most = 40
	if utf8.RuneCountInString(s) > most {
		return fmt.Sprintf("%.*q…", most, s)
	}
	return fmt.Sprintf("%q", s)
}

// Cell is Text for what may be a number, which stays one.
func Cell(s string) string {
	if isNumber(s) {
		return s
	}
	return Text(s)
}
