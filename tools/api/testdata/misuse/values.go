package main

import (
	"context"
	"image"
	"io"
	"iter"
	"math"
	"reflect"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// samples are arguments with which a call gets past its first checks.
var samples = func() []any {
	ctx := context.Background()
	picture := scene.Land(1, 128, 96)
	grey := image.NewGray(picture.Rect)
	for i := range grey.Pix {
		grey.Pix[i] = picture.Pix[4*i+1]
	}
	source := pipeline.Image("a", grey)
	sources := []pipeline.Source{source, pipeline.Image("b", grey.SubImage(image.Rect(20, 10, 128, 96)))}
	var matches []pipeline.Match
	for i := range 12 {
		p := pipeline.Point{X: float64(20 + i*37%90), Y: float64(10 + i*23%70)}
		matches = append(matches, pipeline.Match{A: p, B: p.Sub(pipeline.Point{X: 20, Y: 10})})
	}
	graph := stitch.Graph{
		Frames: []stitch.Frame{{Path: "a", Width: 128, Height: 96}, {Path: "b", Width: 128, Height: 96}},
		Links:  []stitch.Link{{To: 1, Arc: stitch.Arc{Lo: -1, Hi: 1}, Tolerance: 1, Matches: matches}},
	}
	return []any{
		ctx, grey, io.Discard, source, sources, matches, graph, image.Rect(0, 0, 8, 8), ara.Point{X: 3, Y: 4},
		pipeline.Table{Rows: matches}, pipeline.Evidence{Matches: matches, Tolerance: 1},
		must(stitch.Place(ctx, graph, "")), must(matcher.ORB().Detect(ctx, grey, nil, 50)),
		must(matcher.NewFrame("a", grey)),
		stitch.Loader(func(context.Context, int) (image.Image, error) { return grey, nil }),
	}
}()

func sound(t reflect.Type) reflect.Value {
	v := reflect.New(t).Elem()
	for _, sample := range samples {
		if reflect.TypeOf(sample).AssignableTo(t) {
			v.Set(reflect.ValueOf(sample))
			return v
		}
	}
	switch {
	case v.CanInt():
		v.SetInt(1)
	case v.CanFloat():
		v.SetFloat(1)
	case t == reflect.TypeFor[string]():
		v.SetString("out.png")
	}
	return v
}

func pointerTo(v reflect.Value) reflect.Value {
	p := reflect.New(v.Type())
	p.Elem().Set(v)
	return p
}

// spoilt yields copies of v in which it, or one part of it down to some depth, is nil, zero or negative.
func spoilt(v reflect.Value, depth int) iter.Seq2[string, reflect.Value] {
	return func(yield func(string, reflect.Value) bool) {
		t := v.Type()
		if !v.IsZero() {
			yield(" zero", reflect.Zero(t))
		}
		switch {
		case v.CanInt():
			yield(" -1", reflect.ValueOf(-1).Convert(t))
			yield(" least", reflect.ValueOf(int64(-1)<<(t.Bits()-1)).Convert(t))
		case v.CanFloat():
			yield(" -1", reflect.ValueOf(-1.0).Convert(t))
			yield(" NaN", reflect.ValueOf(math.NaN()).Convert(t))
		case t == reflect.TypeFor[image.Image]():
			yield(" a nil *image.Gray", reflect.ValueOf((*image.Gray)(nil)))
			yield(" an empty image", reflect.ValueOf(new(image.Gray)))
		case t.Kind() == reflect.Pointer:
			yield(" to zero", reflect.New(t.Elem()))
			if t.Elem().Kind() == reflect.Int {
				yield(" to -1", reflect.ValueOf(new(-1)))
			}
		case depth > 0:
			spoilParts(v, depth, yield)
		}
	}
}

// spoilParts spoils each exported field of a struct, and the first item of a slice.
func spoilParts(v reflect.Value, depth int, yield func(string, reflect.Value) bool) {
	switch t := v.Type(); t.Kind() {
	case reflect.Struct:
		for field, part := range v.Fields() {
			if !field.IsExported() {
				continue
			}
			for what, bad := range spoilt(part, depth-1) {
				changed := pointerTo(v).Elem()
				changed.FieldByIndex(field.Index).Set(bad)
				yield("."+field.Name+what, changed)
			}
		}
	case reflect.Slice:
		items := reflect.MakeSlice(t, max(v.Len(), 1), max(v.Len(), 1))
		if reflect.Copy(items, v) == 0 {
			yield(" of one zero", items)
		}
		for what, bad := range spoilt(items.Index(0), depth-1) {
			changed := reflect.AppendSlice(reflect.Zero(t), items)
			changed.Index(0).Set(bad)
			yield("[0]"+what, changed)
		}
	}
}
