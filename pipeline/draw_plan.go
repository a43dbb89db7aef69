package pipeline

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"image"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/paths"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/stitch"
)

var planFile = sealed[savedPlan]{"plan", 1}

type savedPlan struct {
	Layout, Options string // what it was made for
	Plan            picturePlan
	Later           []picturePlan // of the rounds after the first
}

// SavePlan reads every image, and saves what drawing has to know of them all: the exposure and the seams. With that
// file as [View.Plan], a region reads only its own images and still has the very pixels of the whole. The plan holds
// for any scale, region and blender, in this release.
func (m *Mosaic) SavePlan(ctx context.Context, path string, v View) error {
	out, err := m.create(path, v)
	if err != nil {
		return err
	}
	defer out.Discard()
	v.Scale, v.Crop, v.Region = 1, false, image.Rect(0, 0, 1, 1) // Nothing is drawn, so no image need be kept.
	p, err := m.picture(ctx, v, func(image.Point) error { return nil })
	if err != nil {
		return err
	}
	for c := range p.allChannels().Channels {
		if _, err := p.sheet(ctx, imagefile.Plane{Channel: c, Slice: p.mainPlane().Slice}); err != nil {
			return err
		}
	}
	saved := savedPlan{Layout: p.layoutKey(), Options: p.optionsKey(), Plan: p.picturePlan}
	saved.Plan.Warnings = nil
	for _, w := range p.Warnings {
		saved.Plan.Warnings = append(saved.Plan.Warnings, paths.InText(w, filepath.Dir(path)))
	}
	for _, later := range p.later {
		later.Warnings = nil // The first round has them all.
		saved.Later = append(saved.Later, later.picturePlan)
	}
	if err := planFile.write(out, saved); err != nil {
		return err
	}
	return out.Commit()
}

// readPlan takes the plan of the first round, and returns those of the others.
func (p *picture) readPlan() (later []picturePlan, _ error) {
	path := p.view.Plan
	saved, err := planFile.read(path)
	switch {
	case err != nil:
		return nil, err
	case saved.Options != p.optionsKey():
		return nil, fail.Usage(fmt.Errorf("%s was made with other options: it has %s; this run has %s", path, saved.Options, p.optionsKey()))
	case saved.Layout != p.layoutKey():
		return nil, fail.Usage(fmt.Errorf("%s was made for another layout, or for the images of another folder", path))
	}
	p.picturePlan = saved.Plan
	stray := func(i int) bool { return i < 0 || i >= len(p.Profiles) }
	if len(p.Channels) != max(1, len(p.Stack.Channels)) || len(p.ProfileOf) != len(p.Layout.Images) || slices.ContainsFunc(p.ProfileOf, stray) {
		return nil, fmt.Errorf("%s: the plan's parts do not fit each other", path)
	}
	return saved.Later, nil
}

// layoutKey is a digest of what the layout draws. Of each path it takes the last two parts, so that a folder may move.
func (p *picture) layoutKey() string {
	digest := sha256.New()
	encoder := json.NewEncoder(digest)
	for round := range 1 + len(p.Layout.Rounds) {
		l := p.Layout.Pass(round, 0)
		l.Images, l.Unplaced, l.Links, l.Warnings, l.Doubts = slices.Clone(l.Images), nil, nil, nil, nil
		l.Version, l.Drawing = 0, stitch.Drawing{} // The options have a key of their own.
		for i, img := range l.Images {
			l.Images[i].Mask = filepath.Base(img.Mask)
			l.Images[i].Path = filepath.Join(filepath.Base(filepath.Dir(absolute(img.Path))), filepath.Base(img.Path))
		}
		_ = encoder.Encode(l) // A layout with numbers that JSON lacks has been refused by now.
	}
	return string(digest.Sum(nil))
}

// optionsKey words the options that shape a plan.
func (p *picture) optionsKey() string {
	o, _ := drawing(p.view)
	exposure := fmt.Sprintf("the exposure %q", o.Compensator.(compensator).Name)
	if p.view.KeepExposure {
		exposure = "the exposure kept"
	}
	key := fmt.Sprintf("%s, the seams %q", exposure, o.SeamFinder.(seamFinder).Name)
	if s := p.view.Fields.Flat; s.given {
		key += ", the flat field " + filepath.Base(s.name)
	}
	if s := p.view.Fields.Dark; s.given {
		key += ", the dark field " + filepath.Base(s.name)
	}
	if p.view.Masks != "" {
		key += ", the masks " + filepath.Base(p.view.Masks)
	}
	if p.view.KeepStamps {
		key += ", every stamp"
	}
	return key
}
