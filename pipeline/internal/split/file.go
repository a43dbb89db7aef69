package split

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"fmt"
	"io"
	"os"
	"slices"
)

// File is a kind of file in which one process hands a T to another of the same release. It holds a line that names
// the kind, the SHA-256 of the rest, and the T in encoding/gob.
type File[T any] struct {
	Kind    string
	Version int
}

func (k File[T]) mark() []byte { return fmt.Appendf(nil, "mosaic %s %d\n", k.Kind, k.Version) }

// Write writes a value.
func (k File[T]) Write(w io.Writer, value T) error {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(value); err != nil {
		return err
	}
	sum := sha256.Sum256(body.Bytes())
	_, err := w.Write(slices.Concat(k.mark(), sum[:], body.Bytes()))
	return err
}

// Read refuses a file of another kind or version, and a damaged one.
func (k File[T]) Read(path string) (value T, err error) {
	f, err := os.Open(path)
	if err != nil {
		return value, err
	}
	defer f.Close()
	head := make([]byte, len(k.mark())+sha256.Size)
	if _, err := io.ReadFull(f, head); err != nil || !bytes.HasPrefix(head, k.mark()) {
		return value, fmt.Errorf("%s is no %s that this release saved", path, k.Kind)
	}
	body, err := io.ReadAll(f)
	if err != nil {
		return value, err
	}
	if sha256.Sum256(body) != [sha256.Size]byte(head[len(k.mark()):]) || gob.NewDecoder(bytes.NewReader(body)).Decode(&value) != nil {
		return value, fmt.Errorf("%s: the %s is damaged or cut short", path, k.Kind)
	}
	return value, nil
}
