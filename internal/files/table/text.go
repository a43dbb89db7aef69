// Package table reads the text files that people bring: correspondences, and the positions of tiles. What is
// ambiguous is refused with the line and the cause. docs/formats.md states what is accepted.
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
	"golang.org/x/text/encoding/unicode/utf32"
)

// The limits on a table.
const (
	maxBytes      = 1 << 30
	maxRows       = 10_000_000
	maxCoordinate = 1 << 30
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

// decode returns UTF-8 whose lines end in "\n".
func decode(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", errors.New("it is a workbook or an archive, not text; save the sheet as CSV")
	}
	if e := encodingOf(data); e != nil {
		var err error
		if data, err = e.NewDecoder().Bytes(data); err != nil {
			return "", err
		}
	}
	text := strings.TrimRight(string(data), "\x1a") // DOS ends a file so
	if strings.ContainsRune(text, 0) {
		return "", errors.New("it is not a text file")
	}
	text = strings.ReplaceAll(text, "\ufeff", "") // joined files have several
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	if strings.TrimSpace(text) == "" {
		return "", errors.New("the file is empty")
	}
	return text, nil
}

// encodingOf returns nil for UTF-8. All code pages agree on what a number looks like, so Windows-1252 stands for
// them all.
func encodingOf(data []byte) encoding.Encoding {
	var zeros [2]int // at even and odd offsets
	head := string(data[:min(len(data), 1024)])
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case strings.HasPrefix(head, "\xff\xfe\x00\x00"), strings.HasPrefix(head, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(head, "\xff\xfe"), strings.HasPrefix(head, "\xfe\xff"), zeros[1] > len(head)/4+zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > len(head)/4+zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case strings.HasPrefix(head, "\xef\xbb\xbf"), utf8.Valid(data):
		return nil
	}
	return charmap.Windows1252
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
