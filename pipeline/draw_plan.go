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
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/paths"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/split"
	"github.com/mosaic/mosaic/stitch"
)

var planFile = split.File[savedPlan]{Kind: "plan", Version: 2}

type savedPlan struct {
	Layout string // what it was made for
	// Choices has more than one if the format that is drawn will decide whether the images are measurements.
	Choices []planChoice
}

type planChoice struct {
	Options string
	Plan    picturePlan
	Later   []picturePlan // of the rounds after the first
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
	var saved savedPlan
	for _, use := range []purpose{anyPurpose, science} {
		if use == science && optionsKey(m.recalled(v).settled(saved.Choices[0].Plan.Joined, use)) == saved.Choices[0].Options {
			break
		}
		p, err := m.picture(ctx, v, use, func(image.Point) error { return nil })
		if err != nil {
			return err
		}
		for c := range p.allChannels().Channels {
			if _, err := p.sheet(ctx, picture.Index{Channel: c, Slice: p.mainPlane().Slice}); err != nil {
				return err
			}
		}
		p.Warnings = lists.Map(p.Warnings, func(w string) string { return paths.InText(w, filepath.Dir(path)) })
		later := lists.Map(p.later, func(round *rendering) picturePlan {
			round.Warnings = nil // The first round has them all.
			return round.picturePlan
		})
		saved.Layout, saved.Choices = p.layoutKey(), append(saved.Choices, planChoice{optionsKey(p.view), p.picturePlan, later})
	}
	if err := planFile.Write(out, saved); err != nil {
		return err
	}
	return out.Commit()
}

// readPlan takes the plan of the first round, and returns those of the others. No plan is made for viewing, so a measurement stays one.
func (p *rendering) readPlan(use purpose) (later []picturePlan, _ error) {
	path := p.view.Plan
	saved, err := planFile.Read(path)
	if err != nil {
		return nil, err
	}
	if saved.Layout != p.layoutKey() || len(saved.Choices) == 0 {
		return nil, fail.Usage(fmt.Errorf("%s was made for another layout, or for the images of another folder", path))
	}
	if use == viewing {
		use = anyPurpose
	}
	p.view = p.view.settled(saved.Choices[0].Plan.Joined, use)
	k := slices.IndexFunc(saved.Choices, func(c planChoice) bool { return c.Options == optionsKey(p.view) })
	if k < 0 {
		return nil, fail.Usage(fmt.Errorf("%s was made with other options: it has %s; this run has %s", path, saved.Choices[0].Options, optionsKey(p.view)))
	}
	p.picturePlan = saved.Choices[k].Plan
	return saved.Choices[k].Later, p.checkPlan()
}

// checkPlan makes a plan that was read ready for use.
func (p *rendering) checkPlan() error {
	if len(p.Channels) != max(1, len(p.Joined.Channels)) || len(p.Orders) != len(p.Layout.Images) {
		return fmt.Errorf("%s: the plan's parts do not fit each other", p.view.Plan)
	}
	p.followOrders()
	return nil
}

// layoutKey is a digest of what the layout draws. Of each path it takes the last two parts, so that a folder may move.
func (p *rendering) layoutKey() string {
	digest := sha256.New()
	encoder := json.NewEncoder(digest)
	for round := range 1 + len(p.Layout.Rounds) {
		l := p.Layout.Pass(round, 0)
		l.Images, l.Unplaced, l.Links, l.Warnings, l.Doubts = slices.Clone(l.Images), nil, nil, nil, nil
		l.Version, l.Drawing = 0, stitch.Drawing{} // The options have a key of their own.
		for i, img := range l.Images {
			l.Images[i].Mask, l.Images[i].ChannelOrder = filepath.Base(img.Mask), nil
			l.Images[i].Path = filepath.Join(filepath.Base(filepath.Dir(absolute(img.Path))), filepath.Base(img.Path))
		}
		_ = encoder.Encode(l) // A layout with numbers that JSON lacks has been refused by now.
	}
	return string(digest.Sum(nil))
}

// optionsKey words the options that shape a plan.
func optionsKey(v View) string {
	o, _ := drawing(v)
	exposure := fmt.Sprintf("the exposure %q", o.Compensator.(compensator).Name)
	if v.KeepExposure {
		exposure = "the exposure kept"
	}
	key := fmt.Sprintf("%s, the seams %q", exposure, o.SeamFinder.(seamFinder).Name)
	if s := v.Fields.Flat; s.given {
		key += ", the flat field " + filepath.Base(s.name)
	}
	if s := v.Fields.Dark; s.given {
		key += ", the dark field " + filepath.Base(s.name)
	}
	if v.Masks != "" {
		key += ", the masks " + filepath.Base(v.Masks)
	}
	if v.Radiance {
		key += ", radiance"
	}
	if v.KeepStamps {
		key += ", every stamp"
	}
	return key
}
