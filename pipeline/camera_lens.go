package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"iter"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/files/calibration"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/reading"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// calibrated is a job's calibration. Before a job measures, it lets some of its matches choose what the file means.
type calibrated struct {
	// files holds the one calibration, or those of A and B.
	files []calibration.Calibration
	// chosen is nil until the choice is made, of which notes tell.
	chosen *reading.Lens
	notes  []string
	// tags holds the orientation tag of each frame, by its name.
	tags map[string]calibration.Tag
}

func readCalibration(c Camera) (*calibrated, error) {
	if c.Lens != nil {
		given, err := c.Lens.calibration()
		return &calibrated{files: []calibration.Calibration{given}, tags: map[string]calibration.Tag{}}, err
	}
	paths, roles := []string{c.Calibration}, []calibration.Role{calibration.Only}
	if c.CalibrationB != "" {
		paths, roles = append(paths, c.CalibrationB), []calibration.Role{calibration.First, calibration.Second}
	}
	all := &calibrated{tags: map[string]calibration.Tag{}}
	for i, path := range paths {
		file, err := calibration.Read(path, roles[i])
		if err != nil {
			return nil, err
		}
		all.files = append(all.files, file)
	}
	return all, nil
}

// uprighting returns the transform that takes an image's stored pixels to the upright ones.
func uprighting(o imagefile.Orientation, upright image.Point) geom.Transform {
	stored := upright
	if o.Transposes() {
		stored = image.Pt(upright.Y, upright.X)
	}
	origin := o.Upright(Point{}, stored)
	right, down := o.Upright(Point{X: 1}, stored).Sub(origin), o.Upright(Point{Y: 1}, stored).Sub(origin)
	return geom.Transform{{right.X, down.X, origin.X}, {right.Y, down.Y, origin.Y}, {0, 0, 1}}
}

// note remembers the orientation tag of a frame's source. One that cannot be read has none.
func (c *calibrated) note(f sized, s Source) calibration.Frame {
	info, _ := s.probe()
	t := uprighting(info.Orientation, f.size)
	c.tags[f.name] = calibration.Tag{FlipX: t[0][0]+t[1][0] < 0, FlipY: t[0][1]+t[1][1] < 0, Transpose: t[0][0] == 0}
	return c.frame(f)
}

func (c *calibrated) frame(f sized) calibration.Frame {
	return calibration.Frame{Name: f.name, Size: f.size, Tag: c.tags[f.name]}
}

func (c *calibrated) ofPair(a, b calibration.Frame) (*reading.Lenses, error) {
	if first := c.files[0]; len(c.files) > 1 || first.PerImage {
		return reading.OfCameras([2]calibration.Calibration{first, c.files[len(c.files)-1]}, a, b)
	}
	return reading.OfCamera(c.files[0], a, b)
}

func (c *calibrated) choose(lenses *reading.Lenses) error {
	chosen, notes, err := lenses.Choose()
	if err == nil {
		c.chosen, c.notes = &chosen, notes
	}
	return err
}

// lenses returns those of two frames. If no matches have chosen, as for a live camera, the file must say enough.
func (c *calibrated) lenses(a, b sized) (*[2]camera.Lens, error) {
	if c.chosen == nil {
		lenses, err := c.ofPair(c.frame(a), c.frame(b))
		if err == nil {
			err = c.choose(lenses)
		}
		if err != nil {
			return nil, err
		}
	}
	return c.chosen.For(c.frame(a), c.frame(b))
}

// weigh holds the readings against the matches of two pictures, which it finds under the first reading that yields any.
func (j *job) weigh(ctx context.Context, lenses *reading.Lenses, a, b *frame.Frame) error {
	first, second := j.calibration.frame(sized{a.Name, a.Size}), j.calibration.frame(sized{b.Name, b.Size})
	e := twoview.Estimator{Stages: j.stages, Method: j.method, Query: j.query(), Model: Auto, Optics: attitude.Optics{Kind: j.Camera.Motion}}
	for _, lens := range lenses.Left() {
		var unsuited error
		if e.Optics.Lenses, unsuited = lens.For(first, second); unsuited != nil {
			break
		}
		r, err := e.Frames(ctx, a, b)
		if err != nil {
			return err
		}
		if r.View != nil {
			return lenses.Weigh(ctx, r.View.Evidence, first, second, j.Camera.Motion != Turning)
		}
	}
	return nil //nolint:nilerr // A calibration that does not suit the frames is named by whoever uses it.
}

// chooseForPair chooses the lenses of two pictures.
func (j *job) chooseForPair(ctx context.Context, sources [2]Source, frames [2]*frame.Frame) error {
	c := j.calibration
	if c == nil {
		return nil
	}
	lenses, err := c.ofPair(c.note(sized{frames[0].Name, frames[0].Size}, sources[0]), c.note(sized{frames[1].Name, frames[1].Size}, sources[1]))
	if err == nil && len(lenses.Left()) > 1 {
		err = j.weigh(ctx, lenses, frames[0], frames[1])
	}
	if err != nil {
		return err
	}
	return c.choose(lenses)
}

// tableEstimator chooses the lenses of a table, and returns what to relate its frames with.
func (j *job) tableEstimator(ctx context.Context, t Table) (twoview.Estimator, error) {
	var frames [2]sized
	for side, s := range t.images {
		frames[side] = sized{cmp.Or(s.name, "each frame"), j.Camera.Size}
		if info, err := s.probe(); err == nil && j.calibration != nil && j.Camera.Size == (image.Point{}) {
			frames[side].size = image.Pt(info.Width, info.Height)
		}
	}
	if c := j.calibration; c != nil {
		if err := j.chooseForRows(ctx, t.Rows, c.note(frames[0], t.images[0]), c.note(frames[1], t.images[1])); err != nil {
			return twoview.Estimator{}, err
		}
	}
	return j.estimator(frames[0], frames[1])
}

func (j *job) chooseForRows(ctx context.Context, rows []Match, a, b calibration.Frame) error {
	lenses, err := j.calibration.ofPair(a, b)
	if err == nil && a.Size == (image.Point{}) {
		lenses.DoubtSize(rows)
	}
	if err == nil && len(lenses.Left()) > 1 {
		err = lenses.Weigh(ctx, twoview.OfKeypoints(rows), a, b, j.Camera.Motion != Turning)
	}
	if err != nil {
		return err
	}
	return j.calibration.choose(lenses)
}

// Of a sequence, the first closeSamples frames are weighed, and then ever fewer up to lastSample, since it may start still.
const closeSamples, lastSample = 8, 1024

func sampled(index int) bool { return index <= closeSamples || index&(index-1) == 0 }

// chooseForSequence chooses the lens of one camera, by each of some pictures against the one before. frames are all that it must
// suit. If there are none, the first picture stands for them.
func (j *job) chooseForSequence(ctx context.Context, frames []calibration.Frame, pictures iter.Seq2[Source, image.Image]) (err error) {
	var (
		lenses *reading.Lenses
		last   *frame.Frame
	)
	if len(frames) > 0 {
		if lenses, err = reading.OfCamera(j.calibration.files[0], frames...); err != nil {
			return err
		} else if len(lenses.Left()) == 1 {
			return j.calibration.choose(lenses)
		}
	}
	mask, err := j.mask()
	for s, img := range pictures {
		f, unusable := frame.New(s.name, img, mask)
		switch {
		case unusable != nil || err != nil:
		case lenses == nil:
			lenses, err = reading.OfCamera(j.calibration.files[0], j.calibration.note(sized{f.Name, f.Size}, s))
		case last != nil:
			err = j.weigh(ctx, lenses, last, f)
		}
		if last = f; err != nil || lenses != nil && len(lenses.Left()) == 1 {
			break
		}
	}
	if err != nil || lenses == nil {
		return err
	}
	return j.calibration.choose(lenses)
}

// chooseForImages chooses the lens of the camera that took some images. Those that cannot be read are left for the job to report.
func (j *job) chooseForImages(ctx context.Context, sources []Source, name func(int) string) error {
	if j.calibration == nil {
		return nil
	}
	var frames []calibration.Frame
	for i, s := range sources {
		if info, err := s.probe(); err == nil {
			frames = append(frames, j.calibration.note(sized{name(i), image.Pt(info.Width, info.Height)}, s))
		}
	}
	return j.chooseForSequence(ctx, frames, func(yield func(Source, image.Image) bool) {
		for i, s := range sources[:min(len(sources), lastSample+1)] {
			if !sampled(i) {
				continue
			}
			if picture, err := s.read(true); err == nil && !yield(Image(name(i), nil), picture) {
				return
			}
		}
	})
}

// chooseForFootage looks ahead in a video or a list of files. A pipe can be read only once, so its calibration must say enough.
func (j *job) chooseForFootage(ctx context.Context, paths []string) error {
	if j.calibration == nil || readOnce(paths) {
		return nil
	}
	film, err := footage.OpenContext(ctx, paths)
	if err != nil {
		return err
	}
	err = j.chooseForSequence(ctx, nil, func(yield func(Source, image.Image) bool) {
		index := -1
		for shot, err := range film.Shots {
			if index++; err != nil || index > lastSample {
				return
			} else if !sampled(index) {
				continue
			}
			if picture, err := shot.Load(); err == nil && !yield(File(shot.Name), picture) {
				return
			}
		}
	})
	if err != nil || j.calibration.chosen == nil {
		return err
	}
	return j.calibration.checkOneLens(paths)
}

// checkOneLens refuses files of one size that have different lenses, since a track has one for all its frames.
func (c *calibrated) checkOneLens(paths []string) error {
	sources, err := Files(paths...)
	if err != nil || len(sources) < 2 {
		return err
	}
	var first sized
	for _, s := range sources {
		info, unreadable := s.probe()
		f := sized{s.name, image.Pt(info.Width, info.Height)}
		if unreadable != nil || f.size != cmp.Or(first, f).size { // It will be lost.
			continue
		}
		c.note(f, s)
		first = cmp.Or(first, f)
		if lenses, err := c.lenses(first, f); err != nil {
			return err
		} else if lenses[0] != lenses[1] {
			return fail.Usage(fmt.Errorf("%s gives %s another lens than %s, by its orientation tag or its camera, and a track needs one for all frames",
				c.files[0].Path, f.name, first.name))
		}
	}
	return nil
}

func (j *job) chooseForSeries(ctx context.Context, s *series) error {
	if s.film != "" {
		return j.chooseForFootage(ctx, []string{s.path()})
	}
	return j.chooseForImages(ctx, s.sources, func(i int) string { return s.image(i).name })
}
