package imagefile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/mosaic/mosaic/internal/picture"
)

var pnmFormat = format{
	name:       "PNM",
	extensions: []string{".pnm", ".pbm", ".pgm", ".ppm"},
	matches:    regexp.MustCompile(`^P[1-6]\s*(#|\s\d+\s+[#\d])`).MatchString,
	header: func(in input) (header, error) {
		p, err := openPNM(in)
		return p.header, err
	},
	decode: decodePNM,
}

// pnm is a Netpbm file whose header has been read.
type pnm struct {
	header
	r      *bufio.Reader
	plain  bool // the samples are text
	bitmap bool // one bit a pixel, and 1 is black
	white  int
}

func openPNM(in input) (pnm, error) {
	magic, err := in.bytes(0, 2)
	if err != nil {
		return pnm{}, err
	}
	kind := magic[1] - '1'
	p := pnm{r: bufio.NewReaderSize(in.from(2), 1<<16), plain: kind < 3, bitmap: kind%3 == 0, white: 1}
	fields := []*int{&p.Width, &p.Height, &p.white}
	if p.bitmap {
		fields = fields[:2]
	}
	for _, field := range fields {
		if *field, err = p.number(false); err != nil {
			return p, err
		}
	}
	if p.white < 1 || p.white > 0xffff {
		return p, fmt.Errorf("its largest value is %d, not between 1 and 65535", p.white)
	}
	p.Form = tonalForm(p.white > 0xff, kind%3 == 2, false)
	return p, nil
}

// number reads a whole number and the one separator after it, or else a single digit.
func (p pnm) number(single bool) (int, error) {
	value, found := 0, false
	for {
		c, err := p.r.ReadByte()
		if c == '#' {
			for err == nil && c != '\n' && c != '\r' {
				c, err = p.r.ReadByte()
			}
		}
		switch space := c == ' ' || '\t' <= c && c <= '\r'; {
		case found && (space || errors.Is(err, io.EOF)):
			return value, nil
		case err != nil:
			return 0, err
		case space:
		case c < '0' || c > '9':
			return 0, fmt.Errorf("found %q where a number should be", c)
		case single:
			return int(c - '0'), nil
		default:
			value, found = min(10*value+int(c-'0'), 1<<40), true
		}
	}
}

func decodePNM(in input, h header, _ bool) (*picture.Picture, error) {
	p, err := openPNM(in)
	if err != nil {
		return nil, err
	}
	least := h.Width * h.Height * h.PixelBytes() // bytes in the file
	if p.bitmap {
		least /= 8
	}
	if int64(least) > in.length {
		return nil, io.ErrUnexpectedEOF
	}
	out := h.blank()
	for y := range h.Height {
		if err := p.readRow(out.Row(y)); err != nil {
			return nil, err
		}
	}
	if p.white >= 0xff {
		return out, nil
	}
	if most := int(slices.Max(out.Pix)); most > p.white {
		return nil, p.overflow(most)
	}
	if p.Colour || p.bitmap {
		p.stretch(out.Pix)
	} else {
		out.Palette = greys(p.white)
	}
	return out, nil
}

func (p pnm) readRow(row []byte) error {
	if p.plain {
		for i := range len(row) / p.Sample.Bytes() {
			v, err := p.number(p.bitmap)
			if err != nil {
				return err
			}
			if v > p.white {
				return p.overflow(v)
			}
			if p.Sample == picture.Uint8 {
				row[i] = byte(v)
			} else {
				picture.Samples[uint16](row)[i] = uint16(v)
			}
		}
		return nil
	}
	if !p.bitmap {
		_, err := io.ReadFull(p.r, row)
		picture.SwapBytes(row, p.Sample.Bytes())
		return err
	}
	_, err := io.ReadFull(p.r, row[:(len(row)+7)/8])
	for x := len(row) - 1; x >= 0; x-- { // backwards, to unpack in place
		row[x] = row[x/8] >> (7 - x%8) & 1
	}
	return err
}

// stretch brings samples of under 8 bits to the range 0 to 255.
func (p pnm) stretch(pix []byte) {
	for i, v := range pix {
		if p.bitmap {
			v = 1 - v
		}
		pix[i] = byte((int(v)*0xff + p.white/2) / p.white)
	}
}

func (p pnm) overflow(v int) error {
	return fmt.Errorf("a sample is %d, but the header allows at most %d", v, p.white)
}
