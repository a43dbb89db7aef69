package calibration

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/mosaic/mosaic/internal/files/numpy"
)

// parseArrays reads an .npz, as OpenCV's Python tutorial saves it.
func parseArrays(data []byte) ([]fields, error) {
	file, err := numpy.Open(data)
	if err != nil {
		return nil, err
	}
	f := newFields()
	for _, name := range file.Names() {
		if numeric(name) {
			a, err := file.Read(name, maxValues)
			if err != nil {
				return nil, err
			}
			f.set(name, a.Values...)
		}
	}
	return []fields{f}, nil
}

func parseXML(text []byte) ([]fields, error) {
	var storage struct {
		XMLName xml.Name `xml:"opencv_storage"`
		Nodes   []struct {
			XMLName xml.Name
			Text    string `xml:",chardata"`
			Data    string `xml:"data"`
		} `xml:",any"`
	}
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // the numbers are ASCII
	if err := decoder.Decode(&storage); err != nil {
		return nil, fmt.Errorf("%w (%w)", errForeign, err)
	}
	f := newFields()
	for _, node := range storage.Nodes {
		f.add(node.XMLName.Local, strings.Fields(node.Text+" "+node.Data))
	}
	return []fields{f}, nil
}
