package pipeline

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
)

func (a Alignment) writes() bool { return a.Output != "" || a.Combine != "" || a.Difference != "" }

func (a Alignment) draws() bool { return a.writes() || !a.NoImages }

// planned runs an alignment in its plan of outputs, or else in one of its own.
func (a Alignment) planned(run func(Alignment) error) error {
	if a.Outputs != nil {
		return run(a)
	}
	a.Outputs = NewOutputs(a.Replace)
	defer a.Outputs.Discard()
	if err := run(a); err != nil {
		return err
	}
	return a.Outputs.Commit()
}

// alignOutputs are the files of an alignment.
type alignOutputs struct {
	Alignment
	// folder is set if each image gets a file of its own.
	folder    bool
	scratches []*os.File
}

// claimAlignment reserves every output, before any work is done.
func claimAlignment(s *series, options Options, wish Alignment) (*alignOutputs, error) {
	o := &alignOutputs{Alignment: wish}
	info, statErr := os.Stat(o.Output)
	if cleaned := filepath.Clean(o.Output); outfile.IsZarr(cleaned) {
		o.Output = cleaned
	} else {
		o.folder = strings.HasSuffix(o.Output, "/") || statErr == nil && info.IsDir()
	}
	if err := o.check(s); err != nil {
		return nil, fail.Usage(err)
	}
	if err := o.checkWhole(s); err != nil {
		return nil, err
	}
	err := o.protect(s, options)
	if err == nil && o.folder {
		err = o.reserveFolder(s)
	}
	for _, path := range []string{o.file(), o.Combine, o.Difference} {
		if path != "" && err == nil {
			if err = imagefile.CheckName(path); err == nil {
				err = o.Outputs.Reserve(path)
			}
		}
	}
	return o, err
}

// protect keeps the outputs from the inputs, and out of their folders: nothing would tell an aligned picture from an image there.
func (o *alignOutputs) protect(s *series, options Options) error {
	err := options.Protect(o.Outputs, append(slices.Clip(s.sources), File(s.film), o.Fields.Flat, o.Fields.Dark))
	for _, first := range firstListed(s.sources) {
		err = cmp.Or(err, protectFolder(o.Outputs, first))
	}
	return err
}

// file returns Output if that is one file, and else nothing.
func (o *alignOutputs) file() string {
	if o.folder {
		return ""
	}
	return o.Output
}

func (o *alignOutputs) check(s *series) error {
	switch isPair := s.count == 2 && s.stack == nil; {
	case o.Difference != "" && !isPair:
		return errors.New("a difference is that of two images")
	case o.Average != Mean && o.Combine == "":
		return errors.New("an average needs a file to combine the images into")
	case o.Output == "" || o.folder || isPair:
	case s.stack == nil:
		return fmt.Errorf("%s can hold one image; name a folder, with a slash at its end", o.Output)
	case !imagefile.HoldsPlanes(o.Output):
		return fmt.Errorf("%s can hold one plane; a stack goes to an .ome.tif, an .ome.zarr or a folder", o.Output)
	}
	return nil
}

// checkWhole refuses to draw images of which reading leaves something out.
func (o *alignOutputs) checkWhole(s *series) error {
	if !o.writes() {
		return nil
	}
	for k, source := range s.sources {
		if s.stack != nil && source.plane.Series < k { // The planes of one series share a header.
			break
		}
		info, _ := source.probe() // An image that cannot be read is named when its turn comes.
		if err := info.CheckWhole(source.name); err != nil {
			return err
		}
	}
	return nil
}

// frameName matches what pathOf calls a frame of a film or a stack.
var frameName = regexp.MustCompile(`^\d{6,}(\.ome)?\.[a-zA-Z]+$`)

// reserveFolder reserves each image's name in the folder. Those of a film, a stack or a folder take the place of all the
// earlier ones. Images that are named one by one replace only their own.
func (o *alignOutputs) reserveFolder(s *series) error {
	result, owners := outfile.Series{Folder: o.Output}, map[string]string{}
	for k, source := range s.sources {
		m := s.image(k)
		m.info, _ = source.probe() // An image that cannot be read is named when its turn comes.
		path := o.pathOf(s, &m)
		if other, taken := owners[path]; taken {
			return fail.Usage(fmt.Errorf("%s and %s would both be written to %s", other, m.name, path))
		}
		owners[path], result.Members = m.name, append(result.Members, path)
	}
	if s.followed() {
		result.Named = frameName.MatchString
	}
	if s.followed() || len(firstListed(s.sources)) > 0 {
		result.Label = rand.Text()
	}
	return o.Outputs.ReserveSeries(result)
}

// write has fill write the output of a name: Output, Combine, Difference, or an image's path in the folder.
func (o *alignOutputs) write(path string, fill func(*outfile.File) error) error {
	out, err := o.Outputs.Create(path)
	if err != nil {
		return err
	}
	defer out.Discard()
	if err := fill(out); err != nil {
		return err
	}
	return out.Commit()
}

// scratch returns a file without a name beside the combined picture. It goes when the alignment ends.
func (o *alignOutputs) scratch() (*os.File, error) {
	file, err := outfile.Scratch(o.Combine)
	if err == nil {
		o.scratches = append(o.scratches, file)
	}
	return file, err
}

func (o *alignOutputs) discard() {
	for _, file := range o.scratches {
		file.Close()
	}
}
