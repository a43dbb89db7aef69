package render

import "sync"

// progress counts a step for each image planned and for each block's worth of pixels drawn.
type progress struct {
	report         func(done, total int)
	images, pixels int

	mu             sync.Mutex
	planned, drawn int
}

func (p *progress) add(images, pixels int) {
	if p.report == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.planned, p.drawn = p.planned+images, min(p.drawn+pixels, p.pixels)
	blocks := (p.pixels + mostSide*mostSide - 1) / (mostSide * mostSide)
	p.report(p.planned+int(float64(p.drawn)/float64(p.pixels)*float64(blocks)), p.images+blocks)
}
