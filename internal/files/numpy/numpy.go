// Package numpy reads the arrays of numbers in .npy and .npz files. It never unpickles.
package numpy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

// maxBytes is the most that an array may hold, once it is unpacked.
const maxBytes = 512 << 20

// Array holds its values row by row.
type Array struct {
	Shape  []int
	Values []float64
}

// File is some arrays by name. That of a .npy has the empty name. Each is only read when it is asked for.
type File map[string]func() (io.ReadCloser, error)

// Open returns nil unless the data are those of a .npy, or of an archive that holds one.
func Open(data []byte) File {
	if bytes.HasPrefix(data, npy.Magic[:]) {
		return File{"": func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil }}
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil
	}
	f := File{}
	for _, entry := range archive.File {
		if name, ok := strings.CutSuffix(entry.Name, ".npy"); ok {
			f[name] = entry.Open
		}
	}
	if len(f) == 0 {
		return nil
	}
	return f
}

// Names returns those of the arrays, in order.
func (f File) Names() []string { return slices.Sorted(maps.Keys(f)) }

// Read returns an array that the file has, without its axes of length 1 before the last two.
func (f File) Read(name string) (Array, error) {
	a, err := f.read(name)
	if err != nil {
		return a, fmt.Errorf("its %s cannot be read: %w", strings.TrimSpace("array "+name), err)
	}
	for len(a.Shape) > 2 && a.Shape[0] == 1 {
		a.Shape = a.Shape[1:]
	}
	return a, nil
}

func (f File) read(name string) (a Array, err error) {
	defer func() { // The library indexes its header unchecked.
		if recover() != nil {
			err = errors.New("its header is damaged")
		}
	}()
	in, err := f[name]()
	if err != nil {
		return a, err
	}
	defer in.Close()
	data, err := io.ReadAll(io.LimitReader(in, maxBytes+1))
	switch {
	case err != nil:
		return a, err
	case len(data) > maxBytes:
		return a, fmt.Errorf("it is over the limit of %d MB", maxBytes>>20)
	case data[6] > 1 && int(binary.LittleEndian.Uint32(data[8:])) > len(data):
		return a, io.ErrUnexpectedEOF
	}
	r, err := npy.NewReader(bytes.NewReader(data))
	if err != nil {
		return a, err
	}
	if a.Shape = r.Header.Descr.Shape; strings.Contains(r.Header.Descr.Type, "O") {
		return a, errors.New("it holds pickled objects, which could run code; save plain arrays")
	}
	if a.Values, err = values(r, len(data)); err == nil && r.Header.Descr.Fortran {
		a.Values = byRows(a)
	}
	return a, err
}

// values reads an array out of a file of some length.
func values(r *npy.Reader, length int) ([]float64, error) {
	count, kind := 1.0, npy.TypeFrom(r.Header.Descr.Type)
	for _, n := range r.Header.Descr.Shape {
		count *= float64(n)
	}
	wanted := reflect.TypeFor[float64]()
	switch {
	case kind == nil || !kind.ConvertibleTo(wanted):
		return nil, fmt.Errorf("its type %.20q is not one of integers, float32 or float64", r.Header.Descr.Type)
	case count < 0 || count*float64(kind.Size()) > float64(length):
		return nil, errors.New("it is cut short")
	case count == 0:
		return nil, nil
	}
	list := reflect.New(reflect.SliceOf(kind))
	if err := r.Read(list.Interface()); err != nil {
		return nil, fmt.Errorf("it is cut short or damaged: %w", err)
	}
	out := make([]float64, list.Elem().Len())
	for i := range out {
		out[i] = list.Elem().Index(i).Convert(wanted).Float()
	}
	return out, nil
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
