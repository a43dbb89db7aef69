package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
)

// Options tune a job. The zero value is a good choice.
type Options struct {
	// The plug-ins by name, each empty for the default. Method names the Bounder.
	Detector, Matcher, Screener, Refiner, Resolver, Method, Pairer, Placer string
	Warper                                                                 string
	Model                                                                  Model

	// Tolerance and MaxWrong state the assumption behind the bounds: all but MaxWrong of the matches lie within
	// Tolerance pixels of one rotation, uniform scaling and shift. They are estimated if 0 and nil.
	Tolerance float64
	MaxWrong  *int
	// MaxWidth is the ARA width in pixels above which a match is unreliable. If 0, it follows from the noise.
	MaxWidth float64
	// Mask chooses the region to match, in every frame: its black and transparent pixels are left out.
	Mask Source

	// Camera says what is known of the camera, and Subject which part of the picture to measure.
	Camera  Camera
	Subject Subject
	// Panorama, Slide and Mend are for [Stitch] alone.
	Panorama Panorama
	Slide    Slide
	Mend     Mend
	// Geo makes the mosaic of [Stitch] a map: level, to scale and north up, by the images' GPS tags.
	Geo bool
	// GCP is a file of ground control points in OpenDroneMap's form, which then place the map instead of the tags. It implies Geo.
	GCP string

	// Observer, if not nil, is told of progress. It is never called twice at once.
	Observer func(Progress)
}

// Progress says how far a step of a job has come.
type Progress struct {
	// Stage is read, detect, match, bound, place, blend, track or align. One may come round again.
	Stage string
	// Total is 0 if it is not known.
	Done, Total int
}

// reporter returns a function that passes progress to an observer, from any goroutine.
func reporter(observer func(Progress)) func(stage string, done, total int) {
	var mu sync.Mutex
	return func(stage string, done, total int) {
		if observer != nil {
			mu.Lock()
			defer mu.Unlock()
			observer(Progress{stage, done, total})
		}
	}
}

// job is Options, checked and looked up.
type job struct {
	Options
	stages      matcher.Stages
	resolver    Resolver
	method      certify.Method
	calibration *calibrated // nil if there is none
	report      func(stage string, done, total int)
}

var pairModels = []Model{Auto, Rigid, Similarity, CameraModel}

func newJob(o Options, models []Model) (*job, error) {
	o.Model, o.Method = cmp.Or(o.Model, Auto), cmp.Or(o.Method, "certified")
	if o.Detector == autoDetector {
		o.Detector = ""
	}
	if err := o.check(models); err != nil {
		return nil, fail.Usage(err)
	}
	j := &job{Options: o, report: reporter(o.Observer)}
	var errs [2]error
	j.stages, errs[0] = matching(o)
	j.resolver, j.method, errs[1] = bounding(o)
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	if o.Model == CameraModel {
		if j.method.Model = Auto; !j.wantsCamera() {
			return nil, fail.Usage(errors.New("the camera model needs a method with a guarantee, and the whole scene as its subject"))
		}
	}
	if o.Camera.calibrated() {
		var err error
		if j.calibration, err = readCalibration(o.Camera); err != nil {
			return nil, err
		}
	}
	return j, nil
}

// newPairJob is newJob for two views, which two cameras may have taken.
func newPairJob(o Options, models []Model) (*job, error) {
	both := o.Camera
	if both.CalibrationB == "" {
		return newJob(o, models)
	} else if both.Calibration == "" {
		return nil, fail.Usage(errors.New("the calibration of B needs that of A too"))
	}
	o.Camera.CalibrationB = ""
	j, err := newJob(o, models)
	if err == nil {
		j.calibration, err = readCalibration(both)
	}
	return j, err
}

// maxLength is the most pixels that a tolerance or a width may be.
const maxLength = 1e9

func (o Options) check(models []Model) error {
	switch {
	case !slices.Contains(models, o.Model):
		return fmt.Errorf("the model %q is not one of %v", o.Model, models)
	case math.IsNaN(o.Tolerance) || o.Tolerance < 0 || o.Tolerance > maxLength:
		return fmt.Errorf("the tolerance must be a positive number of pixels, not %g", o.Tolerance)
	case math.IsNaN(o.MaxWidth) || o.MaxWidth < 0 || o.MaxWidth > maxLength:
		return fmt.Errorf("the largest width must be a positive number of pixels, not %g", o.MaxWidth)
	case o.Camera.CalibrationB != "":
		return errors.New("only a pair of views takes a second calibration")
	case o.MaxWrong != nil && (*o.MaxWrong < 0 || *o.MaxWrong > math.MaxInt32/2):
		return fmt.Errorf("the number of wrong matches cannot be %d", *o.MaxWrong)
	}
	return cmp.Or(o.Camera.check(), o.Subject.check())
}

// caveats returns what was chosen of a calibration, and that which a method without a guarantee carries.
func (j *job) caveats() []string {
	warnings := []string{}
	if j.calibration != nil {
		warnings = append(warnings, j.calibration.notes...)
	}
	if !j.method.Guaranteed {
		warnings = append(warnings, fmt.Sprintf("the %s method carries no guarantee: on measured points its bounds can exclude the true angle", j.Method))
	}
	return warnings
}

// mask reads the mask, which is nil if there is none.
func (j *job) mask() (*frame.Mask, error) {
	if !j.Mask.given {
		return nil, nil
	}
	picture, err := j.Mask.read(false)
	if err != nil {
		return nil, err
	}
	mask := frame.MaskFrom(picture)
	if mask.HidesAll() {
		return nil, fail.NoAnswer(fmt.Errorf("%s: the mask is all black; paint the region to match white", j.Mask.name))
	}
	return mask, nil
}
