package picture

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Header is a FITS header. Its cards stay as they were read, and are brought to another grid of pixels only when it is written.
type Header struct {
	// Text holds the cards, but for those that describe the array.
	Text string
	// ToArray is affine, and takes a pixel of the picture to the coordinates, counted from 1, that the cards speak of.
	ToArray geom.Transform
	// Cube says that the array had several planes, so what the cards say of further axes is not true of one alone.
	Cube bool
}

// Cards are the lines of a FITS header, each of CardLength characters.
type Cards []string

// CardLength is the length of a line of a FITS header.
const CardLength = 80

// CardsOf cuts up a header.
func CardsOf(text string) (cards Cards) {
	for ; len(text) >= CardLength; text = text[CardLength:] {
		cards = append(cards, text[:CardLength])
	}
	return cards
}

// Card returns a card whose value is a number, a logical value or a quoted text.
func Card(key, value string) string {
	if strings.HasPrefix(value, "'") {
		return fmt.Sprintf("%-8s= %-70.70s", key, value)
	}
	return fmt.Sprintf("%-8s= %-70s", key, fmt.Sprintf("%20s", value))
}

func keyOf(card string) string { return strings.TrimRight(card[:8], " ") }

func (c Cards) String() string { return strings.Join(c, "") }

func (c Cards) find(key string) int {
	return slices.IndexFunc(c, func(card string) bool { return keyOf(card) == key && card[8] == '=' })
}

// Has reports whether a key has a value.
func (c Cards) Has(key string) bool { return c.find(key) >= 0 }

// Text returns a key's value without its quotes, or nothing.
func (c Cards) Text(key string) string {
	i := c.find(key)
	if i < 0 {
		return ""
	}
	value, end := strings.TrimSpace(c[i][9:]), "/"
	if strings.HasPrefix(value, "'") {
		value, end = value[1:], "'"
	}
	value, _, _ = strings.Cut(value, end)
	return strings.TrimSpace(value)
}

// Number returns a key's value, or else a default.
func (c Cards) Number(key string, otherwise float64) float64 {
	v, err := strconv.ParseFloat(strings.Replace(c.Text(key), "D", "E", 1), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return otherwise
	}
	return v
}

// Without returns a copy that lacks some keys, with the cards that continue them.
func (c Cards) Without(unwanted func(key string) bool) (kept Cards) {
	dropping := false
	for _, card := range c {
		if key := keyOf(card); key != "CONTINUE" {
			dropping = unwanted(key)
		}
		if !dropping {
			kept = append(kept, card)
		}
	}
	return kept
}

// set gives a key a number, in its old place if it has one.
func (c *Cards) set(key string, v float64) {
	text := strconv.FormatFloat(v, 'G', -1, 64)
	if !strings.ContainsAny(text, ".E") {
		text += ".0"
	}
	if i := c.find(key); i < 0 {
		*c = append(*c, Card(key, text))
	} else if c.Number(key, math.NaN()) != v {
		(*c)[i] = Card(key, text)
	}
}

// Keys returns a test for the keys that match a pattern, which is compiled when it is first needed.
func Keys(pattern string) func(key string) bool {
	compiled := sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("^(" + pattern + ")$") })
	return func(key string) bool { return compiled().MatchString(key) }
}

// Stated reports whether there is a header.
func (h Header) Stated() bool { return h.Text != "" }

// locates reports whether the header has sky coordinates.
func (h Header) locates() bool {
	cards := CardsOf(h.Text)
	return cards.Has("CRVAL1") || cards.Has("CRPIX1")
}

func (h Header) moved(back geom.Transform) Header {
	if h.Stated() {
		h.ToArray = h.ToArray.Mul(back)
	}
	return h
}

// onGridOf takes from a reference the cards that depend on where the pixels lie, and keeps the others.
func (h Header) onGridOf(reference Header) Header {
	text := CardsOf(h.Text).Without(onGrid).String() + CardsOf(reference.Text).Without(func(key string) bool { return !onGrid(key) }).String()
	switch {
	case h == reference:
		return h
	case text == "":
		return Header{}
	}
	return Header{text, reference.ToArray, h.Cube}
}
