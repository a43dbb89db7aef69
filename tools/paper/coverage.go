package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/pipeline"
)

const trials = 600

// coverage prints how often each method's arc holds the true angle, and its median width. A refusal counts as
// not holding.
func coverage() error {
	fmt.Println("| Input | `exact` | `prune` | `widen` | `pyramid` | `certified` |\n|---|---|---|---|---|---|")
	for i, s := range []setting{
		section8,
		{name: "Pivot rounded too", points: 100},
		{name: "Noise of 0.5 px", points: 100, noise: 0.5},
		{name: "5% wrong matches", points: 100, wrong: 0.05},
		{name: "5 points, noise of 1 px", points: 5, noise: 1},
	} {
		fmt.Printf("| %s |", s.name)
		for _, method := range []string{"exact", "prune", "widen", "pyramid", "certified"} {
			cell, err := try(s, method, rand.New(rand.NewPCG(3, uint64(i))))
			if err != nil {
				return err
			}
			fmt.Printf(" %s |", cell)
		}
		fmt.Println()
	}
	return nil
}

func try(s setting, method string, random *rand.Rand) (string, error) {
	var widths []float64
	held := 0
	for range trials {
		r, err := pipeline.RotationOf(context.Background(), pipeline.Table{Rows: s.draw(random)}, pipeline.Options{Method: method})
		if errors.Is(err, pipeline.ErrNoAnswer) {
			continue
		}
		if err != nil {
			return "", err
		}
		if widths = append(widths, r.Width()); r.Contains(trueAngle) {
			held++
		}
	}
	cell := fmt.Sprintf("%.1f%%", 100*float64(held)/trials)
	if held > 0 {
		cell += fmt.Sprintf(", %.1f°", lists.Median(widths))
	}
	if missed := len(widths) - held; method == "certified" {
		cell += fmt.Sprintf("; %d missed, %d refused", missed, trials-len(widths))
	}
	return cell, nil
}
