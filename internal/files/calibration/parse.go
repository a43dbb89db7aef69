package calibration

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// directive is OpenCV's first line, which is not valid YAML.
var directive = regexp.MustCompile(`^\s*%YAML.*`)

func parseYAML(text []byte) (fields, error) {
	var document map[string]yaml.Node
	f := fields{numbers: map[string][]float64{}}
	if err := yaml.NewDecoder(bytes.NewReader(directive.ReplaceAll(text, nil))).Decode(&document); err != nil {
		return f, err
	}
	for _, name := range slices.Sorted(maps.Keys(document)) {
		node := document[name]
		if err := f.add(name, scalars(&node)); err != nil {
			return f, err
		}
	}
	return f, nil
}

// scalars returns a value, a list's values, or those of a matrix's data.
func scalars(node *yaml.Node) []string {
	switch node.Kind {
	case yaml.ScalarNode:
		return []string{node.Value}
	case yaml.MappingNode:
		for i := 0; i < len(node.Content); i += 2 {
			if node.Content[i].Value == "data" {
				return scalars(node.Content[i+1])
			}
		}
		return nil
	}
	var values []string
	for _, child := range node.Content {
		values = append(values, scalars(child)...)
	}
	return values
}

func parseXML(text []byte) (fields, error) {
	var storage struct {
		XMLName xml.Name `xml:"opencv_storage"`
		Nodes   []struct {
			XMLName xml.Name
			Text    string `xml:",chardata"`
			Data    string `xml:"data"`
		} `xml:",any"`
	}
	f := fields{numbers: map[string][]float64{}}
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // the numbers are ASCII
	if err := decoder.Decode(&storage); err != nil {
		return f, err
	}
	for _, node := range storage.Nodes {
		if err := f.add(node.XMLName.Local, strings.Fields(node.Text+" "+node.Data)); err != nil {
			return f, err
		}
	}
	return f, nil
}

// numeric lists the names that must hold numbers. The others may hold anything.
var numeric = []string{"cameramatrix", "intrinsicmatrix", "k", "distortioncoefficients", "distcoeffs", "d", "imagewidth", "imageheight", "width", "height", "imagesize", "cameraresolution", "fisheyemodel"}

func (f *fields) add(name string, values []string) error {
	if text := strings.Trim(strings.Join(values, " "), `"`); key(name) == "distortionmodel" || key(name) == "cameramodel" && isFisheye(text) {
		f.model = text
	}
	if !slices.Contains(numeric, key(name)) {
		return nil
	}
	numbers := make([]float64, len(values))
	for i, v := range values {
		var err error
		if numbers[i], err = strconv.ParseFloat(v, 64); err != nil {
			return fmt.Errorf("its %s holds %.30q, which is not a number", name, v)
		}
	}
	f.numbers[key(name)] = numbers
	return nil
}
