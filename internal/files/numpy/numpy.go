// Package numpy reads the arrays of numbers in .npy and .npz files. It never unpickles.
package numpy

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
	"github.com/x448/float16"
)

// maxMembers is the most files that an archive may hold, and maxAxes is NumPy's own limit.
const maxMembers, maxAxes = 10_000, 64

// Array holds its values row by row.
type Array struct {
	Shape  []int
	Values []float64
}

// File is some arrays by name. That of a .npy has the empty name. Each is only read when it is asked for.
type File map[string]func() (io.ReadCloser, error)

// Is reports whether data start as a .npy or an archive does.
func Is(data []byte) bool {
	return bytes.HasPrefix(data, npy.Magic[:]) || bytes.HasPrefix(data, []byte("PK\x03\x04"))
}

// ErrNoArrays is the error for an archive of something else.
var ErrNoArrays = errors.New("it is an archive, but not one of NumPy's arrays")

// Open lists the arrays of a .npy or an .npz, of which there is at least one.
func Open(data []byte) (File, error) {
	if bytes.HasPrefix(data, npy.Magic[:]) {
		return File{"": func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil }}, nil
	}
	if bytes.Count(data, []byte("PK\x01\x02")) > maxMembers { // which starts each entry of its directory
		return nil, fmt.Errorf("the archive is over the limit of %d members", maxMembers)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, errors.New("it is an archive that is cut short or damaged")
	}
	f := File{}
	for _, entry := range archive.File {
		if name, ok := strings.CutSuffix(entry.Name, ".npy"); ok {
			f[name] = entry.Open
		}
	}
	if len(f) == 0 {
		return nil, ErrNoArrays
	}
	return f, nil
}

// Names returns those of the arrays, in order.
func (f File) Names() []string { return slices.Sorted(maps.Keys(f)) }

// Read returns an array that the file has, without its axes of length 1 before the last two. One of more than most values is
// refused by its header.
func (f File) Read(name string, most int) (Array, error) {
	a, err := f.read(name, most)
	if err != nil {
		return a, fmt.Errorf("its %s cannot be read: %w", strings.TrimSpace("array "+name), err)
	}
	for len(a.Shape) > 2 && a.Shape[0] == 1 {
		a.Shape = a.Shape[1:]
	}
	return a, nil
}

func (f File) read(name string, most int) (a Array, _ error) {
	member, err := f[name]()
	if err != nil {
		return a, err
	}
	defer member.Close()
	in := bufio.NewReader(member)
	h, err := header(in)
	if err != nil {
		return a, err
	}
	a.Shape = h.Descr.Shape
	count, err := countOf(a.Shape, most)
	if err != nil {
		return a, err
	}
	if a.Values, err = values(in, strings.Trim(h.Descr.Type, "'"), count); err != nil {
		return a, err
	}
	if _, err := in.ReadByte(); err != nil && !errors.Is(err, io.EOF) { // An archive checks its sum at the end.
		return a, fmt.Errorf("it is damaged: %w", err)
	}
	if h.Descr.Fortran {
		a.Values = byRows(a)
	}
	return a, nil
}

func countOf(shape []int, most int) (int, error) {
	count := 1.0
	for _, n := range shape {
		count *= float64(n)
	}
	if !(count <= float64(most)) {
		return 0, fmt.Errorf("its shape %v is over the limit of %d numbers", shape, most)
	}
	return int(count), nil
}

// StartLength is how many bytes hold the longest header.
const StartLength = 12 + math.MaxUint16

// CheckStart refuses a .npy whose header is damaged, or gives more than most values. Any other kind of file passes.
func CheckStart(start []byte, most int) error {
	if !bytes.HasPrefix(start, npy.Magic[:]) {
		return nil
	}
	h, err := header(bufio.NewReader(bytes.NewReader(start)))
	if err == nil {
		_, err = countOf(h.Descr.Shape, most)
	}
	return err
}

var errHeader = errors.New("its header is damaged")

func header(in *bufio.Reader) (h npy.Header, err error) {
	defer func() { // The library indexes the header unchecked.
		if recover() != nil {
			err = errHeader
		}
	}()
	// It also allocates whatever length a later version claims.
	if start, err := in.Peek(12); err != nil || start[6] > 1 && binary.LittleEndian.Uint32(start[8:]) > math.MaxUint16 {
		return h, errHeader
	}
	r, err := npy.NewReader(in)
	if err != nil || len(r.Header.Descr.Shape) > maxAxes || slices.ContainsFunc(r.Header.Descr.Shape, func(n int) bool { return n < 0 }) {
		return h, errHeader
	}
	return r.Header, nil
}

// readers holds one for each type of number, by its name without the byte order.
var readers = map[string]func(io.Reader, binary.ByteOrder, int) ([]float64, error){
	"i1": plain[int8], "i2": plain[int16], "i4": plain[int32], "i8": plain[int64],
	"b1": plain[uint8], "u1": plain[uint8], "u2": plain[uint16], "u4": plain[uint32], "u8": plain[uint64],
	"f2": halves, "f4": plain[float32], "f8": plain[float64],
}

func values(in io.Reader, kind string, count int) ([]float64, error) {
	read, order := readers[strings.TrimLeft(kind, "<>|=")], binary.ByteOrder(binary.LittleEndian)
	switch {
	case kind == "|O":
		return nil, errors.New("it holds pickled objects, which could run code; save plain arrays")
	case read == nil:
		return nil, fmt.Errorf("its type %.20q is not one of integers or floats", kind)
	case kind[0] == '>':
		order = binary.BigEndian
	}
	out, err := read(in, order, count)
	if err != nil {
		return nil, fmt.Errorf("it is cut short or damaged: %w", err)
	}
	return out, nil
}

// plain reads a piece at a time, so that values which are only claimed take no room.
func plain[T int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | float32 | float64](in io.Reader, order binary.ByteOrder, count int) (out []float64, _ error) {
	for piece := make([]T, 1<<12); len(out) < count; {
		piece = piece[:min(len(piece), count-len(out))]
		if err := binary.Read(in, order, piece); err != nil {
			return nil, err
		}
		if cap(out)-len(out) < len(piece) {
			out = slices.Grow(out, min(3*len(out)+len(piece), count-len(out)))
		}
		for _, v := range piece {
			out = append(out, float64(v))
		}
	}
	return out, nil
}

func halves(in io.Reader, order binary.ByteOrder, count int) ([]float64, error) {
	out, err := plain[uint16](in, order, count)
	for i, bits := range out {
		out[i] = float64(float16.Frombits(uint16(bits)).Float32())
	}
	return out, err
}

// byRows returns the values of an array in Fortran's order, in C's.
func byRows(a Array) []float64 {
	out := make([]float64, len(a.Values))
	for i, v := range a.Values {
		at := 0
		for _, n := range a.Shape {
			at, i = at*n+i%n, i/n
		}
		out[at] = v
	}
	return out
}
