// Package ome reads and writes the part of OME-XML that says which planes a file holds, and when and where they were taken.
package ome

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// Namespace is that of the schema which is written.
const Namespace = "http://www.openmicroscopy.org/Schemas/OME/2016-06"

// Document is the root element. The fields of these types stand in the schema's order.
type Document struct {
	XMLName    xml.Name `xml:"OME"`
	Namespace  string   `xml:"xmlns,attr"`
	Creator    string   `xml:",attr,omitempty"`
	UUID       string   `xml:",attr,omitempty"` // of the file that holds this copy
	Image      []Image
	BinaryOnly *BinaryOnly
}

// BinaryOnly stands in place of the images, and names the file that describes them.
type BinaryOnly struct {
	MetadataFile string `xml:",attr"`
}

// Image is a series.
type Image struct {
	ID              string `xml:",attr"`
	Name            string `xml:",attr,omitempty"`
	AcquisitionDate string `xml:",omitempty"`
	StageLabel      *StageLabel
	Pixels          Pixels
}

// StageLabel is a named position of the stage.
type StageLabel struct {
	X, Y         *float64 `xml:",attr"`
	XUnit, YUnit string   `xml:",attr"`
}

// Pixels is the shape of a series. SizeC counts samples, so an RGB channel counts three times.
type Pixels struct {
	ID, DimensionOrder, Type                                string  `xml:",attr"`
	BigEndian, Interleaved                                  string  `xml:",attr,omitempty"`
	SizeX, SizeY, SizeZ, SizeC, SizeT                       int     `xml:",attr"`
	PhysicalSizeX, PhysicalSizeY, PhysicalSizeZ             float64 `xml:",attr,omitempty"`
	PhysicalSizeXUnit, PhysicalSizeYUnit, PhysicalSizeZUnit string  `xml:",attr,omitempty"` // micrometres if empty
	TimeIncrement                                           float64 `xml:",attr,omitempty"`
	TimeIncrementUnit                                       string  `xml:",attr,omitempty"` // seconds if empty
	Channel                                                 []Channel
	TiffData                                                []TiffData
	Plane                                                   []Plane
}

// Channel describes a channel.
type Channel struct {
	ID              string `xml:",attr"`
	Name, Fluor     string `xml:",attr,omitempty"`
	SamplesPerPixel int    `xml:",attr,omitempty"`
	Color           string `xml:",attr,omitempty"` // RGBA, as a signed 32-bit number

	ExcitationWavelength, EmissionWavelength         float64 `xml:",attr,omitempty"`
	ExcitationWavelengthUnit, EmissionWavelengthUnit string  `xml:",attr,omitempty"` // nanometres if empty
}

// TiffData ties a run of planes, in the DimensionOrder, to a run of directories.
type TiffData struct {
	IFD                    *int `xml:",attr"`
	FirstZ, FirstT, FirstC int  `xml:",attr,omitempty"`
	PlaneCount             *int `xml:",attr"` // if nil, 1 with an IFD and all without
	UUID                   *File
}

// File names the file that holds some planes.
type File struct {
	FileName string `xml:",attr"`
	UUID     string `xml:",chardata"`
}

// Plane says when and where a plane was taken.
type Plane struct {
	TheZ, TheT, TheC                         int      `xml:",attr"`
	DeltaT, PositionX, PositionY             *float64 `xml:",attr"`
	DeltaTUnit, PositionXUnit, PositionYUnit string   `xml:",attr,omitempty"`
}

// Parse reads a document. Text that is not UTF-8 is taken as Latin-1, in which older programs write µm.
func Parse(text string) (*Document, error) {
	d := xml.NewDecoder(strings.NewReader(asUTF8(text)))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	var document Document
	return &document, d.Decode(&document)
}

// RootUUID returns Document.UUID and the text after the root's tag, without reading that.
func RootUUID(text string) (uuid, rest string) {
	d := xml.NewDecoder(strings.NewReader(text))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		token, err := d.RawToken()
		if err != nil {
			return "", text
		}
		if root, ok := token.(xml.StartElement); ok {
			for _, a := range root.Attr {
				if a.Name.Local == "UUID" {
					uuid = a.Value
				}
			}
			return uuid, text[d.InputOffset():]
		}
	}
}

func asUTF8(text string) string {
	if strings.ToValidUTF8(text, "") != text {
		text, _ = charmap.ISO8859_1.NewDecoder().String(text) // Every byte is a character.
	}
	return text
}

// String returns the document in ASCII, which is all that a TIFF's text may hold.
func (d Document) String() string {
	d.Namespace = Namespace
	text, _ := xml.MarshalIndent(d, "", " ") // These types cannot fail.
	var ascii strings.Builder
	ascii.WriteString(xml.Header)
	for _, r := range string(text) {
		if r < 0x7f {
			ascii.WriteRune(r)
		} else {
			fmt.Fprintf(&ascii, "&#%d;", r)
		}
	}
	return ascii.String()
}
