package imagefile

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/files/imagefile/ome"
	"github.com/mosaic/mosaic/internal/picture"
)

var omeRoot = regexp.MustCompile(`<(\w+:)?OME[\s>]`)

func isOME(description string) bool {
	return omeRoot.MatchString(description[:min(len(description), 4096)])
}

// documents holds parsed descriptions, since each file of a set may repeat that of the whole set.
var documents, _ = lru.New[[sha256.Size]byte, *ome.Document](4)

// maxCompanion is the length of the longest description that is read from a file of its own.
const maxCompanion = 1 << 30

func parseOME(text string) (*ome.Document, error) {
	_, shared := ome.RootUUID(text)
	key := sha256.Sum256([]byte(shared))
	if d, ok := documents.Get(key); ok {
		return d, nil
	}
	d, err := ome.Parse(text)
	if err == nil {
		documents.Add(key, d)
	}
	return d, err
}

// companionOME reads the description that a file leaves to another, which is XML or an OME-TIFF.
func companionOME(folder, name string) (*ome.Document, error) {
	if !filepath.IsLocal(name) {
		return nil, fmt.Errorf("%s is not in its folder", name)
	}
	in, err := openFile(filepath.Join(folder, name))
	if err != nil {
		return nil, fail.InFile(name, err)
	}
	defer in.Close()
	if r, err := libtiff.NewReader(in.File, 0); err == nil {
		defer r.Close()
		return parseOME(r.Text(libtiff.Description))
	}
	text, err := in.bytes(0, min(in.length, maxCompanion))
	if err != nil {
		return nil, err
	}
	return parseOME(string(text))
}

// omeFile is an OME-TIFF whose series are being found.
type omeFile struct {
	index      *tiffIndex
	first      tiffStart
	path, uuid string
	alone      bool // The description names no second file, so this is the one, even if it was renamed.
}

// addOME takes the series that start in this file, or else those that have a plane in it.
func (x *tiffIndex) addOME(in input, first tiffStart) error {
	d, err := parseOME(first.description)
	if err == nil && d.BinaryOnly != nil {
		x.companions = []string{filepath.Join(filepath.Dir(in.Name()), d.BinaryOnly.MetadataFile)}
		d, err = companionOME(filepath.Dir(in.Name()), d.BinaryOnly.MetadataFile)
	}
	if err != nil {
		x.doubt = fmt.Sprintf("its OME description cannot be read, and is set aside (%v)", err)
		return nil //nolint:nilerr // The pixels are whole.
	}
	f := omeFile{index: x, first: first, path: in.Name(), alone: namesOneFile(d)}
	f.uuid, _ = ome.RootUUID(first.description)
	x.measured = isDisplayTable(first.Directory)
	images := slices.DeleteFunc(slices.Clone(d.Image), func(img ome.Image) bool { return !f.hasPlanesOf(img) })
	if img, placed, ok := f.renamed(d); len(images) == 0 && ok {
		if images, f.alone = []ome.Image{img}, true; !placed {
			x.doubt = "it has been renamed, and nothing says which of its description's positions is its own"
		}
	}
	var joined []tiffSeries
	next, total := 0, 0
	for _, img := range images {
		s, err := f.series(img, &next)
		if total += s.Count(); total > picture.MaxPlanes {
			err = fmt.Errorf("its description gives more than the limit of %d planes", picture.MaxPlanes)
		}
		switch {
		case errors.Is(err, errBelied):
			x.series = nil
			x.addPlain(s, first)
			return nil
		case err != nil:
			return err
		case s.partOf != "":
			joined = append(joined, s)
		default:
			x.series = append(x.series, s)
		}
	}
	if x.series == nil {
		x.series = joined
	}
	return nil
}

var errBelied = errors.New("the files belie the description")

func namesOneFile(d *ome.Document) bool {
	var only *ome.File
	for _, img := range d.Image {
		for _, data := range img.Pixels.TiffData {
			if only = cmp.Or(only, data.UUID); data.UUID != nil && *data.UUID != *only {
				return false
			}
		}
	}
	return true
}

func (f omeFile) is(file *ome.File) bool {
	return file == nil || f.alone || file.FileName == filepath.Base(f.path) || f.uuid != "" && strings.TrimSpace(file.UUID) == f.uuid
}

// other returns the path of a file that is named, or nothing if it is this one. It never leaves this one's folder.
func (f omeFile) other(file *ome.File) string {
	if f.is(file) {
		return ""
	}
	folder := filepath.Dir(f.path)
	path := filepath.Join(folder, filepath.Base(file.FileName))
	switch {
	case file.FileName == "":
		return cmp.Or(fileOfUUID(folder, file.UUID), filepath.Join(folder, filepath.Base(file.UUID)))
	case filepath.IsLocal(file.FileName):
		path = filepath.Join(folder, file.FileName)
	}
	if _, err := os.Stat(path); err != nil {
		return cmp.Or(fileOfUUID(folder, file.UUID), path)
	}
	return path
}

func (f omeFile) hasPlanesOf(img ome.Image) bool {
	data := img.Pixels.TiffData
	return len(data) == 0 || slices.ContainsFunc(data, func(d ome.TiffData) bool { return f.is(d.UUID) })
}

// omeRun is a run of planes that lie in consecutive directories.
type omeRun struct {
	first, count int
	at           tiffPlace
}

// series describes an image. One that does not say where its planes are starts at the directory next.
func (f omeFile) series(img ome.Image, next *int) (s tiffSeries, err error) {
	p := img.Pixels
	micrometres := func(v float64, unit string) float64 { return v * micrometresIn(cmp.Or(unit, "um")) }
	s.name, s.taken = img.Name, clockTime(omeClock, img.AcquisitionDate)
	s.pixelSize.X = micrometres(p.PhysicalSizeX, p.PhysicalSizeXUnit)
	s.pixelSize.Y = cmp.Or(micrometres(p.PhysicalSizeY, p.PhysicalSizeYUnit), s.pixelSize.X)
	s.pixelSize = positive(s.pixelSize)
	s.stage = omeStage(img, s.pixelSize)

	stored, split := f.samples(p) // planes for the channels, and channels in each of them
	if s.Stack, err = picture.NewStack(min(stored, picture.MaxPlanes)*split, p.SizeZ, p.SizeT); err != nil {
		return s, err
	}
	s.SliceStep, s.TimeStep = measure(micrometres(p.PhysicalSizeZ, p.PhysicalSizeZUnit)), measure(p.TimeIncrement*secondsIn(p.TimeIncrementUnit))
	if bands := bandChannels(f.first.Directory); stored == 1 && split > 1 && !f.index.measured {
		s.Channels, s.Banded = bands, true
	}
	for c := range s.Channels {
		if len(p.Channel) == len(s.Channels) {
			s.Channels[c] = omeChannel(p.Channel[c])
		}
	}
	number := planeOrder(p.DimensionOrder, stored, p.SizeZ, p.SizeT)
	runs := f.runs(p.TiffData, number, s.Count()/split, next)
	s.locate = func(p picture.Index) (tiffPlace, bool) {
		at, found := findRun(runs, number(p.Channel/split, p.Slice, p.Time))
		at.sample = p.Channel % split
		return at, found
	}
	if len(runs) == 0 {
		return s, errors.New("its description gives it no plane")
	}
	s.recorded = runs[0].at
	s.partOf, s.spread = s.recorded.file, slices.ContainsFunc(runs, func(r omeRun) bool { return r.at.file != "" })
	if err := f.check(runs, s); err != nil {
		return s, err
	}
	recorded := 0
	for _, run := range runs {
		recorded += run.count * split
	}
	if claimed := s.Count(); claimed > maxClaim*recorded {
		// A microscope that is stopped leaves the description of all the times that it had meant to take.
		if s.Times = lastTime(runs, number(0, 0, 1), s.Times) + 1; s.Count() > maxClaim*recorded {
			f.index.doubtCount(claimed)
			return s, errBelied
		}
		f.index.doubt = fmt.Sprintf("its description speaks of %d times, but only the first %d were recorded", p.SizeT, s.Times)
	}
	s.absent = s.Count() - recorded
	s.Stamps = omeStamps(s.Stack, p.Plane, split)
	return s, nil
}

// lastTime returns the last of some times that has a plane. The numbers of planes rise by a step with each.
func lastTime(runs []omeRun, step, times int) (last int) {
	for _, run := range runs {
		from, to := run.first/step, (run.first+run.count-1)/step
		if from/times != to/times {
			return times - 1
		}
		last = max(last, to%times)
	}
	return last
}

// samples returns how many planes hold the channels of one slice, and how many channels each of those gives.
func (f omeFile) samples(p ome.Pixels) (stored, split int) {
	samples := f.first.Samples
	if len(p.Channel) > 0 && p.Channel[0].SamplesPerPixel > 0 {
		samples = p.Channel[0].SamplesPerPixel
	}
	switch split = 1; {
	case samples == f.first.Samples:
		split = len(bandChannels(f.first.Directory))
	// Some programs describe each colour of RGB as a channel. At 8 bits that is a picture, and otherwise three dyes.
	case samples == 1 && f.first.Samples > 1 && p.SizeC%f.first.Samples == 0:
		if samples = f.first.Samples; f.first.Bits > 8 || f.first.Colour != libtiff.RGB {
			f.index.measured, split = true, samples
		}
	}
	if samples < 1 || p.SizeC < samples {
		return p.SizeC, split
	}
	return p.SizeC / samples, split
}

func (f omeFile) runs(data []ome.TiffData, number func(c, z, t int) int, planes int, next *int) (runs []omeRun) {
	if len(data) == 0 {
		data = []ome.TiffData{{}}
	}
	for _, d := range data {
		run := omeRun{first: number(d.FirstC, d.FirstZ, d.FirstT), at: tiffPlace{file: f.other(d.UUID)}}
		run.count = planes - run.first
		switch {
		case d.IFD != nil:
			run.at.directory, run.count = *d.IFD, 1
		case d.UUID == nil && len(data) == 1:
			run.at.directory = *next
		}
		if d.PlaneCount != nil {
			run.count = min(*d.PlaneCount, planes-run.first)
		}
		if run.count > 0 && run.first >= 0 {
			runs, *next = append(runs, run), run.at.directory+run.count
		}
	}
	slices.SortStableFunc(runs, func(a, b omeRun) int { return cmp.Compare(a.first, b.first) })
	for i := 1; i < len(runs); i++ { // A run that does not state its length ends where the next begins.
		runs[i-1].count = min(runs[i-1].count, runs[i].first-runs[i-1].first)
	}
	return runs
}

func findRun(runs []omeRun, plane int) (tiffPlace, bool) {
	i, _ := slices.BinarySearchFunc(runs, plane+1, func(r omeRun, n int) int { return cmp.Compare(r.first, n) })
	if i == 0 || plane >= runs[i-1].first+runs[i-1].count {
		return tiffPlace{}, false
	}
	at := runs[i-1].at
	at.directory += plane - runs[i-1].first
	return at, true
}

// check returns errBelied, and notes why, if a file of the series is absent or too short, or this one is whole without its planes.
func (f omeFile) check(runs []omeRun, s tiffSeries) error {
	const leastDirectory = 64 // bytes
	sizes := map[string]int64{"": f.index.length}
	for _, r := range runs {
		if r.at.file == "" && r.at.directory+r.count > len(f.index.directories) && f.index.whole() {
			f.index.doubtCount(max(s.Count(), r.at.directory+r.count))
			return errBelied
		}
		if _, seen := sizes[r.at.file]; !seen {
			info, err := os.Stat(r.at.file)
			if err != nil {
				f.index.doubt = fmt.Sprintf("it is part of a set that lacks %s, so it is read alone", filepath.Base(r.at.file))
				return errBelied
			}
			sizes[r.at.file], f.index.companions = info.Size(), append(f.index.companions, r.at.file)
		}
		if sizes[r.at.file] -= int64(r.count) * leastDirectory; s.spread && sizes[r.at.file] < 0 {
			f.index.doubtCount(s.Count())
			return errBelied
		}
	}
	return nil
}
