package survey

import (
	"container/list"
	"sync"

	"github.com/mosaic/mosaic/internal/frame"
)

const (
	storeBytes  = 128 << 20
	leastStored = 6 // frames, however large
)

// store keeps the frames that were used last, up to a number of bytes.
type store struct {
	load func(i int) (*frame.Frame, error)

	mu     sync.Mutex
	recent list.List // of *stored, the latest first
	byID   map[int]*list.Element
	bytes  int
}

type stored struct {
	id, bytes int
	get       func() (*frame.Frame, error)
}

func (s *store) frame(i int) (*frame.Frame, error) {
	entry := s.touch(i)
	f, err := entry.get()
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if e := s.byID[i]; e != nil && e.Value == entry && entry.bytes == 0 {
		entry.bytes = f.Bytes()
		s.bytes += entry.bytes
	}
	for s.bytes > storeBytes && s.recent.Len() > leastStored {
		old := s.recent.Remove(s.recent.Back()).(*stored)
		s.bytes -= old.bytes
		delete(s.byID, old.id)
	}
	return f, nil
}

func (s *store) touch(i int) *stored {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byID == nil {
		s.byID = map[int]*list.Element{}
	}
	if s.byID[i] == nil {
		s.byID[i] = s.recent.PushFront(&stored{id: i, get: sync.OnceValues(func() (*frame.Frame, error) { return s.load(i) })})
	}
	s.recent.MoveToFront(s.byID[i])
	return s.byID[i].Value.(*stored)
}
