package pipeline

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"fmt"
	"io"
	"os"
	"slices"
)

// sealed is a kind of file in which one process hands a T to another of the same release. It holds a line that names
// the kind, the SHA-256 of the rest, and the T in encoding/gob.
type sealed[T any] struct {
	kind    string
	version int
}

func (s sealed[T]) mark() []byte { return fmt.Appendf(nil, "mosaic %s %d\n", s.kind, s.version) }

func (s sealed[T]) write(w io.Writer, value T) error {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(value); err != nil {
		return err
	}
	sum := sha256.Sum256(body.Bytes())
	_, err := w.Write(slices.Concat(s.mark(), sum[:], body.Bytes()))
	return err
}

func (s sealed[T]) read(path string) (value T, err error) {
	f, err := os.Open(path)
	if err != nil {
		return value, err
	}
	defer f.Close()
	head := make([]byte, len(s.mark())+sha256.Size)
	if _, err := io.ReadFull(f, head); err != nil || !bytes.HasPrefix(head, s.mark()) {
		return value, fmt.Errorf("%s is no %s that this release saved", path, s.kind)
	}
	body, err := io.ReadAll(f)
	if err != nil {
		return value, err
	}
	if sha256.Sum256(body) != [sha256.Size]byte(head[len(s.mark()):]) || gob.NewDecoder(bytes.NewReader(body)).Decode(&value) != nil {
		return value, fmt.Errorf("%s: the %s is damaged or cut short", path, s.kind)
	}
	return value, nil
}
