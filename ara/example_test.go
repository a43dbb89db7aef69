package ara_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/ara"
)

// The examples use constants that are in range, and so leave out the checks of errors.

func show(arc ara.Arc) {
	lo, hi := arc.Degrees()
	fmt.Printf("%.3f° to %.3f°\n", lo, hi)
}

func degrees(d float64) ara.Angle {
	p, _ := ara.Near(d*math.Pi/180, 1e-12)
	return p.Angle()
}

func between(lo, hi float64) ara.Arc { return ara.Between(degrees(lo), degrees(hi)) }

func ExampleAdmissible() {
	arc, _ := ara.Admissible(ara.Point{X: 100, Y: 0}, ara.Point{X: 64, Y: 77})
	fmt.Println(arc)
	show(arc)
	// Output:
	// [α(100, 0, 76), α(0, -100, -64)]
	// 49.907° to 50.580°
}

func ExampleAccumulator() {
	var all ara.Accumulator
	_ = all.Add(ara.Point{X: 100, Y: 0}, ara.Point{X: 64, Y: 77})
	_ = all.Add(ara.Point{X: 10, Y: 5}, ara.Point{X: 3, Y: 11})
	_ = all.Add(ara.Point{X: -30, Y: 90}, ara.Point{X: -88, Y: 35})
	show(all.Arc())
	fmt.Println(all.SetBy())
	// Output:
	// 49.907° to 50.240°
	// 0 2
}

func ExampleHinge() {
	// (1, 0) reaches the line y = ½ after 30°.
	h, _ := ara.Hinge(ara.Point{X: 1, Y: 0}, 0)
	fmt.Printf("%v is %.6f°\n", h, h.Degrees())
	// Output: α(1, 0, 0) is 30.000000°
}

func ExampleHinges() {
	hinges, _ := ara.Hinges(ara.Point{X: 1, Y: 0})
	var all []float64
	for h := range hinges {
		all = append(all, math.Round(h.Degrees()))
	}
	fmt.Println(all)
	// Output: [-150 -120 -60 -30 30 60 120 150]
}

func ExampleCompare() {
	a, _ := ara.Hinge(ara.Point{X: 7, Y: 2}, 3)
	b, _ := ara.Hinge(ara.Point{X: 21, Y: 6}, 10)
	p, _ := ara.FromTriple(4, 3, 5)
	fmt.Println(ara.Compare(a, b), ara.Compare(a, p.Angle()))
	// Output: 0 -1
}

func ExampleAngle_Add() {
	h, _ := ara.Hinge(ara.Point{X: 1, Y: 0}, 0)
	p, _ := ara.FromTriple(4, 3, 5)
	sum, _ := h.Add(p)
	// Theorem 7: the sum is a hinge of a point 5 times as far out.
	same, _ := ara.Hinge(ara.Point{X: 4, Y: -3}, 2)
	fmt.Println(sum, ara.Compare(sum, same))
	// Output: α(1, 0, 0) + θ(4, 3, 5) 0
}

func ExampleAngle_Neg() {
	h, _ := ara.Hinge(ara.Point{X: 1, Y: 0}, 0)
	fmt.Printf("%.0f°\n", h.Neg().Degrees())
	// Output: -30°
}

func ExampleAngle_MarshalJSON() {
	h, _ := ara.Hinge(ara.Point{X: 7, Y: 2}, 3)
	p, _ := ara.FromTriple(4, 3, 5)
	sum, _ := h.Add(p)
	text, _ := json.Marshal(sum)
	fmt.Println(string(text))
	// Output: {"hinge":[7,2,3],"pythagorean":["4","3","5"]}
}

func ExampleAngle_UnmarshalJSON() {
	var a ara.Angle
	_ = json.Unmarshal([]byte(`{"hinge":[1,0,0],"pythagorean":["0","1","1"]}`), &a)
	fmt.Printf("%.0f°\n", a.Degrees())
	// Output: 120°
}

func ExampleFromTriple() {
	p, _ := ara.FromTriple(8, 6, 10)
	fmt.Println(p.Triple())
	fmt.Printf("%v is %.2f°\n", p.Neg(), p.Neg().Angle().Degrees())
	// Output:
	// 4 3 5
	// θ(4, -3, 5) is -36.87°
}

func ExampleNear() {
	for _, precision := range []float64{1e-2, 1e-5, 1e-10} {
		p, _ := ara.Near(50*math.Pi/180, precision)
		fmt.Printf("%.9f° %v\n", p.Angle().Degrees(), p)
	}
	// Output:
	// 49.550281138° θ(133, 156, 205)
	// 49.999964183° θ(53856, 64183, 83785)
	// 50.000000002° θ(1923741161, 2292625440, 2992809961)
}

func ExampleAbove() {
	p, _ := ara.Above(math.Pi / 4)
	fmt.Printf("%.6f° %v\n", p.Angle().Degrees(), p.Angle().Degrees() > 45)
	// Output: 45.000000° true
}

func ExampleAboveAsin() {
	p, _ := ara.AboveAsin(0.5)
	thirty, _ := ara.Hinge(ara.Point{X: 1, Y: 0}, 0)
	fmt.Printf("%.6f° %d\n", p.Angle().Degrees(), ara.Compare(p.Angle(), thirty))
	// Output: 30.000000° 1
}

func ExampleMargin() {
	// A baseline of 200 pixels, on a grid of 2 × 2 pixels.
	p, _ := ara.Margin(1, 200)
	fmt.Printf("%.4f°\n", p.Angle().Degrees())
	// Output: 0.8103°
}

func ExampleBetween() {
	arc := ara.Between(degrees(170), degrees(-175))
	fmt.Printf("%.0f° %.0f°\n", arc.Lo().Degrees(), arc.Hi().Degrees())
	show(arc)
	// Output:
	// 170° -175°
	// 170.000° to 185.000°
}

func ExampleFull() {
	fmt.Println(ara.Full().IsFull(), ara.Arc{}.IsEmpty())
	// Output: true true
}

func ExampleArc_Contains() {
	arc := between(170, -175)
	fmt.Println(arc.Contains(degrees(180)), arc.Contains(degrees(0)), arc.Contains(arc.Hi()))
	// Output: true false true
}

func ExampleArc_Degrees() {
	arc, _ := ara.Admissible(ara.Point{X: 1, Y: 0}, ara.Point{X: 1, Y: 1})
	lo, hi := arc.Degrees()
	fmt.Printf("%.12f %.12f\n", lo, hi)
	// Output: 29.999999999999 60.000000000001
}

func ExampleArc_Neg() {
	show(between(10, 20).Neg())
	// Output: -20.000° to -10.000°
}

func ExampleArc_Widen() {
	quarter, _ := ara.FromTriple(0, 1, 1)
	once, _ := between(10, 20).Widen(quarter)
	twice, _ := once.Widen(quarter)
	show(once)
	fmt.Println(twice)
	// Output:
	// -80.000° to 110.000°
	// full
}

func ExampleIntersect() {
	first, second := ara.Intersect(between(10, 30), between(20, 40))
	show(first)
	fmt.Println(second)
	// Output:
	// 20.000° to 30.000°
	// empty
}

func ExampleAgree() {
	arcs := []ara.Arc{between(10, 30), between(20, 40), between(25, 50), between(100, 110)}
	fmt.Println(len(ara.Agree(arcs, 0)))
	show(ara.Agree(arcs, 1)[0])
	// Output:
	// 0
	// 25.000° to 30.000°
}

func ExampleHull() {
	show(ara.Hull([]ara.Arc{between(160, 170), between(-175, -170)}))
	// Output: 160.000° to 190.000°
}

func ExampleRotate() {
	p, _ := ara.FromTriple(4, 3, 5)
	fmt.Println(ara.Rotate(ara.Point{X: 7, Y: 2}, p.Angle()))
	// Output: {4 6} <nil>
}

func ExampleBracket() {
	arc, _ := ara.Bracket(ara.Point{X: 1, Y: 0}, degrees(50))
	show(arc)
	// Output: 30.000° to 60.000°
}

func ExampleBracketAll() {
	var image []ara.Point
	for i := range int64(21 * 21) {
		image = append(image, ara.Point{X: i%21 - 10, Y: i/21 - 10})
	}
	arc, _ := ara.BracketAll(slices.Values(image), degrees(50))
	show(arc)
	// The lower bound's three integers rotate the image just as 50° does.
	byHinge, _ := ara.Rotate(image[0], arc.Lo())
	byAngle, _ := ara.Rotate(image[0], degrees(50))
	fmt.Println(arc.Lo(), byHinge, byAngle)
	// Output:
	// 49.995° to 50.071°
	// α(0, -7, -5) {1 -14} {1 -14}
}
