package pipeline

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
)

// alignOutputs are the files of an alignment.
type alignOutputs struct {
	Alignment
	inputs []string
	// folder is set if each image gets a file of its own.
	folder    bool
	claimed   map[string]*outfile.File
	scratches []*os.File
}

// claimAlignment checks that every output may be written, before any work is done.
func claimAlignment(s *series, wish Alignment) (o *alignOutputs, err error) {
	o = &alignOutputs{Alignment: wish, inputs: []string{s.film}, claimed: map[string]*outfile.File{}}
	for _, source := range s.sources {
		o.inputs = slices.Compact(append(o.inputs, source.name))
	}
	info, statErr := os.Stat(o.Output)
	o.folder = !outfile.IsZarr(filepath.Clean(o.Output)) && (strings.HasSuffix(o.Output, "/") || statErr == nil && info.IsDir())
	if err := o.check(s); err != nil {
		return nil, fail.Usage(err)
	}
	if o.folder {
		err = o.checkFolder(s)
	}
	for _, path := range []string{o.file(), o.Combine, o.Difference} {
		if path != "" && err == nil {
			if err = imagefile.CheckName(path); err == nil {
				o.claimed[path], err = outfile.Create(path, o.Replace, o.inputs)
			}
		}
	}
	if err != nil {
		o.discard()
	}
	return o, err
}

// file returns Output if that is one file, and else nothing.
func (o *alignOutputs) file() string {
	if o.folder {
		return ""
	}
	return o.Output
}

func (o *alignOutputs) check(s *series) error {
	isPair, names := s.count == 2 && s.stack == nil, slices.DeleteFunc([]string{o.Output, o.Combine, o.Difference}, func(name string) bool { return name == "" })
	for i := range names {
		names[i] = absolute(names[i])
	}
	slices.Sort(names)
	switch {
	case len(slices.Compact(slices.Clone(names))) < len(names):
		return errors.New("two outputs name the same file")
	case o.Difference != "" && !isPair:
		return errors.New("a difference is that of two images")
	case o.Median && o.Combine == "":
		return errors.New("a median needs a file to combine the images into")
	case o.Output == "" || o.folder || isPair:
	case s.stack == nil:
		return fmt.Errorf("%s can hold one image; name a folder, with a slash at its end", o.Output)
	case !imagefile.HoldsPlanes(o.Output):
		return fmt.Errorf("%s can hold one plane; a stack goes to an .ome.tif, an .ome.zarr or a folder", o.Output)
	}
	return nil
}

// checkFolder makes the folder, and refuses names that are taken there or would be given twice.
func (o *alignOutputs) checkFolder(s *series) error {
	if err := os.MkdirAll(o.Output, 0o777); err != nil {
		return err
	}
	owners := map[string]string{}
	for k, source := range s.sources {
		m := s.image(k)
		m.info, _ = source.probe() // An image that cannot be read is named when its turn comes.
		path := o.pathOf(s, &m)
		if other, taken := owners[path]; taken {
			return fail.Usage(fmt.Errorf("%s and %s would both be written to %s", other, m.name, path))
		}
		owners[path] = m.name
		if err := outfile.Check(path, o.Replace, o.inputs); err != nil {
			return err
		}
	}
	return nil
}

// write has fill write the output of a name: Output, Combine, Difference, or an image's path in the folder.
func (o *alignOutputs) write(path string, fill func(*outfile.File) error) (err error) {
	out := o.claimed[path]
	if out == nil {
		if out, err = outfile.Create(path, o.Replace, o.inputs); err != nil {
			return err
		}
	}
	defer out.Discard()
	if err := fill(out); err != nil {
		return err
	}
	return out.Commit()
}

// scratch returns a file without a name beside the combined picture. It goes when the alignment ends.
func (o *alignOutputs) scratch() (*os.File, error) {
	file, err := o.claimed[o.Combine].Scratch()
	if err == nil {
		o.scratches = append(o.scratches, file)
	}
	return file, err
}

func (o *alignOutputs) discard() {
	for _, f := range o.claimed {
		f.Discard()
	}
	for _, file := range o.scratches {
		file.Close()
	}
}
