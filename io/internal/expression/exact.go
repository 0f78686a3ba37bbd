package expression

import (
	"errors"

	"github.com/expr-lang/expr/ast"

	"xicov/io/internal/tabular"
)

// maxExact is where float64 stops holding every integer.
const maxExact = 1 << 53

// Bits returns the indices in Needs of the bit patterns of a column: one for each of its values.
func (c *Compiler) Bits(text string) ([]int, error) {
	c.inputs, c.component = nil, -1
	tree, err := c.parse(text)
	if err != nil {
		return nil, err
	}
	name, element, ok := reference(tree)
	if !ok {
		return nil, errors.New("bit weights must be a column, not an expression")
	}
	column, err := tabular.Find(c.Columns, name)
	if err != nil {
		return nil, err
	}
	if element >= 0 || c.Columns[column].Width == 0 {
		_, err = c.need(tree, tabular.Bits, "")
		return c.inputs, err
	}
	for element := range c.Columns[column].Width {
		if _, err := c.add(tabular.Need{Column: column, Element: element, As: tabular.Bits}); err != nil {
			return nil, err
		}
	}
	return c.inputs, nil
}

// exact compiles the operations between a column and a literal that must not
// pass through float64: those on text, masks and 64-bit identifiers. It returns
// nil for any other.
func (c *Compiler) exact(name string, left, right ast.Node) (node, error) {
	if _, _, ok := reference(left); !ok && name != "%" {
		left, right = right, left
	}
	column, _, isColumn := reference(left)
	text, isText := right.(*ast.StringNode)
	literal, isInteger := wholeLiteral(right)
	equality := name == "==" || name == "!="
	var as tabular.As
	var f func(uint64) float64
	switch {
	case name == "bitand" && (!isColumn || !isInteger):
		return nil, errors.New("bitand needs a column and a whole number, as in bitand(MASK, 4)")
	case !isColumn:
		return nil, nil
	case equality && isText:
		i, err := c.need(left, tabular.Match, text.Value)
		if name == "!=" {
			return each(input(i), negation), err
		}
		return input(i), err
	case name == "bitand":
		as, f = tabular.Bits, func(v uint64) float64 { return float64(v & uint64(literal)) }
	case equality && isInteger && (literal >= maxExact || literal <= -maxExact):
		as, f = tabular.Whole64, func(v uint64) float64 { return number((int64(v) == literal) == (name == "==")) }
	case name == "%" && isInteger && literal > 0 && c.column(column).Unsigned:
		as, f = tabular.Whole64, func(v uint64) float64 { return float64(v % uint64(literal)) }
	case name == "%" && isInteger && literal > 0 && c.column(column).Kind == tabular.Integer:
		as, f = tabular.Whole64, func(v uint64) float64 { return float64((int64(v)%literal + literal) % literal) }
	default:
		return nil, nil
	}
	i, err := c.need(left, as, "")
	var out buffer
	return func(b *tabular.Batch) []float64 {
		values := out.of(b.Rows)
		for row, word := range b.Values[i].Words {
			values[row] = f(word)
		}
		return values
	}, err
}

func (c *Compiler) column(name string) tabular.Column {
	if i, err := tabular.Find(c.Columns, name); err == nil {
		return c.Columns[i]
	}
	return tabular.Column{}
}

// wholeLiteral recognises 12, -12 and 2**12.
func wholeLiteral(n ast.Node) (int64, bool) {
	switch n := n.(type) {
	case *ast.IntegerNode:
		return int64(n.Value), true
	case *ast.UnaryNode:
		v, ok := wholeLiteral(n.Node)
		return -v, ok && n.Operator == "-"
	case *ast.BinaryNode:
		base, _ := wholeLiteral(n.Left)
		power, ok := wholeLiteral(n.Right)
		if ok && base == 2 && power >= 0 && power < 64 && (n.Operator == "**" || n.Operator == "^") {
			return 1 << power, true
		}
	}
	return 0, false
}
