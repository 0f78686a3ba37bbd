package export

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// plainCovariance gives N rows of N numbers, as RascalC writes them, and a table that labels the rows.
func (s *source) plainCovariance() []output {
	c := s.Covariance
	if c.Matrix == nil {
		return nil
	}
	header := []string{"method = " + c.Method}
	if s.file.Has("covariance/shot_noise") && s.file.Shape("covariance/shot_noise") == nil {
		header = []string{fmt.Sprint("shot_noise_rescaling = ", s.file.Float("covariance/shot_noise")), header[0]}
	}
	if c.Samples > 0 {
		header = append(header, fmt.Sprint("samples = ", c.Samples))
	}
	if c.Ratio > 0 {
		header = append(header, fmt.Sprint("ratio = ", c.Ratio))
	}
	header = append(header, "labels = covariance_labels.txt")
	outputs := []output{
		streamed("covariance.txt", func(out io.Writer) error { return writeMatrix(out, header, c.Matrix) }),
		streamed("covariance_labels.txt", func(out io.Writer) error {
			return writeColumns(out, []string{"statistic = " + s.Statistic.Kind}, s.labelColumns())
		}),
	}
	if c.Precision != nil {
		outputs = append(outputs, streamed("covariance_precision.txt", func(out io.Writer) error {
			return writeMatrix(out, append([]string{"correction = " + c.Correction}, header...), c.Precision)
		}))
	}
	return outputs
}

func (s *source) labelColumns() []column {
	st := s.Statistic
	numbers := func(whole []int) (values []float64) {
		for _, n := range whole {
			values = append(values, float64(n))
		}
		return values
	}
	var columns []column
	for _, c := range []column{
		{st.Axis, st.X}, {"ell", numbers(st.Ell)}, {st.SecondAxis, st.Second}, {"tracers", numbers(st.Tracers)},
		{"value", st.Value}, {"std", s.Covariance.Sigma()},
	} {
		if c.values != nil {
			columns = append(columns, c)
		}
	}
	return columns
}

func writeMatrix(out io.Writer, header []string, m mat.Symmetric) error {
	err := writeComments(out, header)
	for i := 0; i < m.SymmetricDim() && err == nil; i++ {
		err = writeRow(out, mat.Row(nil, i, m), 18)
	}
	return err
}

func writeComments(out io.Writer, lines []string) error {
	for _, line := range lines {
		if _, err := fmt.Fprintf(out, "# %s\n", strings.ReplaceAll(line, "\n", " ")); err != nil {
			return err
		}
	}
	return nil
}

// writeRow writes numbers as C's %.<digits>e does, nan and inf included.
func writeRow(out io.Writer, values []float64, digits int) error {
	var line []byte
	for _, value := range values {
		line = append(strconv.AppendFloat(line, value, 'e', digits, 64), ' ')
	}
	line[len(line)-1] = '\n'
	_, err := out.Write(bytes.ReplaceAll(bytes.ToLower(line), []byte("+inf"), []byte("inf")))
	return err
}
