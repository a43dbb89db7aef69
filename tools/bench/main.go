// Command bench runs mosaic beside OpenCV's usual recipes and Hugin's programs, and prints accuracy next to time as a Markdown table.
// "make bench" builds the two programs that it runs.
package main

import (
	"flag"
	"fmt"
	"image"
	"log"
	"math"
	"os"
	"regexp"
	"time"

	"github.com/mosaic/mosaic/internal/base/memory"
)

var (
	only      = flag.String("only", "", "run the groups that match a `pattern`: start, pair, refusal, track, align, stitch, panorama, rotate, large, sets")
	large     = flag.Bool("large", false, "also stitch up to 10,000 tiles, which takes 3 GB of disk")
	scans     = flag.String("scans", "", "also stitch each folder of flat images in `dir`")
	panoramas = flag.String("panoramas", "", "also stitch each folder of a turning camera's images in `dir`")
)

// outcome is how long a run took, and how accurate it was.
type outcome struct {
	time     time.Duration
	accuracy string
}

type contender struct {
	name string
	run  func() (outcome, error)
}

func main() {
	flag.Parse()
	memory.Tune()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	chosen, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	s := &studio{}
	if s.folder, err = os.MkdirTemp("", "mosaic-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(s.folder)
	fmt.Println("| Job | Tool | Time | Against the first | Result |\n|---|---|---|---|---|")
	for _, job := range []struct {
		group string
		run   func() error
	}{
		{"start", start},
		{"large", s.unordered}, // early, since a child's peak memory counts from that of this process
		{"large", s.positioned},
		{"pair", func() error { return s.pairs(image.Pt(640, 480), 20) }},
		{"pair", func() error { return s.pairs(image.Pt(3000, 2000), 2) }},
		{"refusal", s.refusals},
		{"track", s.roll},
		{"align", s.burst},
		{"stitch", func() error { return s.tiles(image.Pt(1600, 1200), 2, 2, 1) }},
		{"stitch", func() error { return s.tiles(image.Pt(640, 480), 4, 3, 0) }},
		{"stitch", func() error { return s.tiles(image.Pt(640, 480), 6, 4, 3) }},
		{"panorama", s.ring},
		{"rotate", rotate},
		{"sets", func() error { return s.sets(*scans, "scans") }},
		{"sets", func() error { return s.sets(*panoramas, "panorama") }},
	} {
		if !chosen.MatchString(job.group) || job.group == "large" && !*large {
			continue
		}
		if err := job.run(); err != nil {
			return err
		}
	}
	return nil
}

// race prints a row for each contender, whose run does a job several times. It returns each one's time as a
// multiple of the first's, or NaN if either failed.
func race(job string, times int, contenders ...contender) (ratios []float64) {
	first := math.NaN()
	for i, c := range contenders {
		best, err := c.best()
		if err != nil {
			fmt.Printf("| %s | %s | | | %v |\n", job, c.name, err)
			job, ratios = "", append(ratios, math.NaN())
			continue
		}
		seconds := best.time.Seconds() / float64(times)
		if i == 0 {
			first = seconds
		}
		ratios = append(ratios, seconds/first)
		fmt.Printf("| %s | %s | %s | %.2f× | %s |\n", job, c.name, duration(seconds), ratios[i], best.accuracy)
		job = ""
	}
	return ratios
}

// patience is the time after which a contender is not run again.
const patience = 5 * time.Second

// best returns the quickest of up to three runs.
func (c contender) best() (best outcome, err error) {
	for began, runs := time.Now(), 0; runs < 3 && time.Since(began) < patience; runs++ {
		o, err := c.run()
		if err != nil {
			return o, err
		}
		if runs == 0 || o.time < best.time {
			best = o
		}
	}
	return best, nil
}

func duration(seconds float64) string {
	if seconds < 1 {
		return fmt.Sprintf("%.0f ms", 1000*seconds)
	}
	return fmt.Sprintf("%.1f s", seconds)
}
