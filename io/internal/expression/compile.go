// Package expression evaluates arithmetic and conditions on the columns of a
// table. The syntax is that of expr-lang/expr, whose parser it uses; the
// evaluation is by whole batches of rows, in float64. A condition is 1 or 0,
// and a number is true unless it is 0 or NaN.
package expression

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"xicov/io/internal/tabular"
)

// Compiler compiles expressions for one table, and collects what they need of it.
type Compiler struct {
	Columns []tabular.Column
	// Needs are to be scanned into the batches that the expressions are evaluated on.
	Needs []tabular.Need

	inputs    []int // of the expression in hand
	component int   // the element that a bare N x 3 column stands for, or -1
	vectors   int   // how many did so
}

// Expression is compiled. It is not safe for concurrent use.
type Expression struct {
	// Inputs are the indices of the Needs that it reads.
	Inputs []int
	root   node
}

// Eval returns the value for each row. The slice may be part of the batch, and
// is valid until the next call.
func (e *Expression) Eval(b *tabular.Batch) []float64 { return e.root(b) }

// Compile compiles an expression that has one value for each row.
func (c *Compiler) Compile(text string) (*Expression, error) { return c.compile(text, -1) }

// CompileVector compiles the components of an expression of N x 3 columns.
func (c *Compiler) CompileVector(text string) (components [3]*Expression, err error) {
	for i := range components {
		if components[i], err = c.compile(text, i); err != nil {
			return components, err
		}
		if c.vectors == 0 {
			return components, errors.New("it has one value in a row, not three; give x, y and z, or an N x 3 column")
		}
	}
	return components, nil
}

func (c *Compiler) compile(text string, component int) (*Expression, error) {
	c.inputs, c.component, c.vectors = nil, component, 0
	tree, err := c.parse(text)
	if err != nil {
		return nil, err
	}
	root, err := c.node(tree)
	if err != nil {
		return nil, err
	}
	return &Expression{Inputs: c.inputs, root: root}, nil
}

// parse takes a text that is a column's name for that column, whatever signs it holds.
func (c *Compiler) parse(text string) (ast.Node, error) {
	name := strings.TrimPrefix(strings.TrimSpace(text), "/")
	if _, err := tabular.Find(c.Columns, name); err == nil && strings.Trim(name, "0123456789.") != "" {
		return &ast.IdentifierNode{Value: name}, nil
	}
	tree, err := parser.Parse(text)
	if err == nil {
		return tree.Node, nil
	}
	if syntax, ok := errors.AsType[*file.Error](err); ok {
		err = fmt.Errorf("%s at character %d", syntax.Message, syntax.From+1)
	}
	if rest := strings.NewReplacer("&&", "", "||", "", "==", "", "<=", "", ">=", "", "!=", "").Replace(text); strings.ContainsAny(rest, "&|~=") {
		err = fmt.Errorf("%w; conditions are written with &&, ||, ! and ==, and masks with bitand(column, mask)", err)
	}
	return nil, err
}

func (c *Compiler) node(n ast.Node) (node, error) {
	if _, _, ok := reference(n); ok {
		i, err := c.need(n, tabular.Number, "")
		return input(i), err
	}
	switch n := n.(type) {
	case *ast.IntegerNode:
		return constant(float64(n.Value)), nil
	case *ast.FloatNode:
		return constant(n.Value), nil
	case *ast.BoolNode:
		return constant(number(n.Value)), nil
	case *ast.UnaryNode:
		return c.apply(n.Operator, n.Node)
	case *ast.BinaryNode:
		return c.binary(n)
	case *ast.ConditionalNode:
		return c.apply("where", n.Cond, n.Exp1, n.Exp2)
	case *ast.BuiltinNode:
		return c.apply(n.Name, n.Arguments...)
	case *ast.CallNode:
		return c.apply(n.Callee.String(), n.Arguments...)
	case *ast.StringNode:
		return nil, fmt.Errorf("the text %s can only be compared with a column; a column of that name is column(%[1]s)", n)
	}
	return nil, fmt.Errorf("%s is not arithmetic on columns", n)
}

func (c *Compiler) binary(n *ast.BinaryNode) (node, error) {
	switch n.Operator {
	case "in":
		return c.membership(n)
	case "==", "!=", "<", "<=", ">", ">=":
		// The parser reads "not a < b" as "(not a) < b", which nobody means.
		if left, ok := n.Left.(*ast.UnaryNode); ok && (left.Operator == "not" || left.Operator == "!") {
			return nil, fmt.Errorf("put the comparison after %s in parentheses", left.Operator)
		}
	}
	return c.apply(n.Operator, n.Left, n.Right)
}

func (c *Compiler) membership(n *ast.BinaryNode) (node, error) {
	list, ok := n.Right.(*ast.ArrayNode)
	if !ok {
		return nil, errors.New("in needs a list, such as [1, 2]")
	}
	var either ast.Node = &ast.BoolNode{}
	for _, item := range list.Nodes {
		either = &ast.BinaryNode{Operator: "||", Left: either, Right: &ast.BinaryNode{Operator: "==", Left: n.Left, Right: item}}
	}
	return c.node(either)
}

// apply compiles an operator or a function.
func (c *Compiler) apply(name string, arguments ...ast.Node) (node, error) {
	if len(arguments) == 2 {
		if result, err := c.exact(name, arguments[0], arguments[1]); result != nil || err != nil {
			return result, err
		}
	}
	operands := make([]node, len(arguments))
	for i, argument := range arguments {
		var err error
		if operands[i], err = c.node(argument); err != nil {
			return nil, err
		}
	}
	return operation(name, operands)
}

// reference recognises name, name[2] and column("name"). The element is -1 if none is given.
func reference(n ast.Node) (name string, element int, ok bool) {
	switch n := n.(type) {
	case *ast.IdentifierNode:
		return n.Value, -1, true
	case *ast.MemberNode:
		name, element, ok = reference(n.Node)
		if index, whole := n.Property.(*ast.IntegerNode); ok && whole && element < 0 {
			return name, index.Value, true
		}
	case *ast.CallNode:
		if n.Callee.String() == "column" && len(n.Arguments) == 1 {
			if text, ok := n.Arguments[0].(*ast.StringNode); ok {
				return text.Value, -1, true
			}
		}
	}
	return "", 0, false
}

// need returns the index in Needs of the value that a reference names.
func (c *Compiler) need(n ast.Node, as tabular.As, text string) (int, error) {
	name, element, _ := reference(n)
	index, err := tabular.Find(c.Columns, name)
	if err != nil {
		return 0, err
	}
	switch width := c.Columns[index].Width; {
	case element < 0 && width == 1:
		element = 0
	case element < 0 && width == 3 && c.component >= 0:
		element = c.component
		c.vectors++
	case width == 0:
		return 0, fmt.Errorf("column %s has no values", name)
	case element < 0 || element >= width:
		return 0, fmt.Errorf("column %s has %d values in a row; choose one of %[1]s[0] to %[1]s[%[3]d]", name, width, width-1)
	}
	return c.add(tabular.Need{Column: index, Element: element, As: as, Text: text})
}

func (c *Compiler) add(need tabular.Need) (int, error) {
	switch column := c.Columns[need.Column]; {
	case column.Kind == tabular.Untyped:
	case column.Kind == tabular.Other:
		return 0, fmt.Errorf("column %s holds neither real numbers nor text of a fixed length", column.Name)
	case column.Kind == tabular.Text && need.As != tabular.Match:
		return 0, fmt.Errorf("column %s holds text, which can only be compared, as in %[1]s == \"N\"", column.Name)
	case column.Kind != tabular.Text && need.As == tabular.Match:
		return 0, fmt.Errorf("column %s holds numbers, so it cannot equal the text %q", column.Name, need.Text)
	case column.Kind == tabular.Float && need.As != tabular.Number:
		return 0, fmt.Errorf("column %s holds floating-point numbers, but bits need integers", column.Name)
	}
	i := slices.Index(c.Needs, need)
	if i < 0 {
		i, c.Needs = len(c.Needs), append(c.Needs, need)
	}
	c.inputs = append(c.inputs, i)
	return i, nil
}
