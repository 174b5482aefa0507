/*
 * grammar.c
 *	  A tree in the paper's notation, and its context-free grammar.
 *
 * A relation's children are its columns besides the key, and then the derived
 * columns that any node of the tree needs: composite pointers, copies of the key,
 * expressions, and filters, which must be '<filter>'.  An output is the constant
 * '<name>'.  The text can be given back to cqa_classify.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "report/describe.h"

typedef struct Printer
{
	const CqaQuery *query;
	const CqaComponent *component;
	bool as_rule; /* write nonterminals in place of subtrees */
} Printer;

/* What a node has in one column: a child or a constant. */
typedef struct Cell
{
	List *column; /* of row expressions, and a number if the node uses them twice */
	const CqaNode *child;
	char *constant;
} Cell;

/* Would it read back as the same text without quotes? */
static bool
is_plain_number(const char *text)
{
	const char *digits = text + (text[0] == '-');
	const char *rest = digits + strspn(digits, "0123456789");

	if (rest == digits || (digits[0] == '0' && rest > digits + 1) ||
		strcmp(text, "-0") == 0)
		return false;
	return *rest == '\0' || (*rest == '.' && rest[1] != '\0' &&
							 rest[1 + strspn(rest + 1, "0123456789")] == '\0');
}

static char *
constant_text(const CqaPart *part, Expr *expr)
{
	Const *constant = (Const *) cqa_fold(expr);
	Oid output;
	bool is_varlena;
	char *text;

	if (!IsA(constant, Const) || constant->constisnull)
		return quote_literal_cstr(psprintf("<%s>", cqa_describe_expr(part, expr)));
	getTypeOutputInfo(constant->consttype, &output, &is_varlena);
	text = OidOutputFunctionCall(output, constant->constvalue);
	return is_plain_number(text) ? text : quote_literal_cstr(text);
}

static Cell *
find_cell(List *cells, List *column)
{
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, cells)
	{
		if (equal(((Cell *) lfirst(cell))->column, column))
			return lfirst(cell);
	}
	return NULL;
}

static List *
add_cell(List *cells, List *column, const CqaNode *child, char *constant)
{
	Cell *cell = palloc(sizeof(Cell));

	while (find_cell(cells, column) != NULL)
		column = lappend(list_copy(column), cqa_make_integer(0));
	*cell = (Cell){column, child, constant};
	return lappend(cells, cell);
}

static List *
cells_of(const Printer *printer, const CqaNode *node)
{
	CqaPart *part = printer->component->part;
	List *cells = NIL;
	ListCell *cell;

	foreach(cell, node->children)
		cells =
			add_cell(cells, ((CqaNode *) lfirst(cell))->pointer, lfirst(cell), NULL);
	foreach(cell, node->atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);
		CqaVariable *variable = attribute->variable;

		if (variable->constant != NULL)
			cells = add_cell(cells, list_make1(attribute->expr), NULL,
							 constant_text(part, variable->constant));
		else if (variable->is_output)
			cells = add_cell(
				cells, list_make1(attribute->expr), NULL,
				quote_literal_cstr(psprintf(
					"<%s>", cqa_output_name(printer->query, part->branch, variable))));
	}
	foreach(cell, cqa_row_tests(node->atom))
	{
		if (find_cell(cells, list_make1(lfirst(cell))) == NULL)
			cells = add_cell(cells, list_make1(lfirst(cell)), NULL, "'<filter>'");
	}
	return cells;
}

static AttrNumber
plain_column(List *column)
{
	if (list_length(column) != 1 || !IsA(linitial(column), Var))
		return InvalidAttrNumber;
	return linitial_node(Var, column)->varattno;
}

static bool
is_listed_column(const CqaNode *node, int number)
{
	CqaRelation *relation = node->atom->relation;
	ListCell *cell;

	foreach(cell, node->key)
	{
		if (plain_column(list_make1(((CqaAttribute *) lfirst(cell))->expr)) == number)
			return false;
	}
	return number > 0 && (!OidIsValid(relation->oid) ||
						  OidIsValid(get_atttype(relation->oid, (AttrNumber) number)));
}

static void append_node(StringInfo text, const Printer *printer, const CqaNode *node);

static void
append_cell(StringInfo text, const Printer *printer, const Cell *cell, int *count)
{
	appendStringInfoChar(text, (*count)++ == 0 ? '(' : ',');
	if (cell == NULL)
		appendStringInfoChar(text, '_');
	else if (cell->child == NULL)
		appendStringInfoString(text, cell->constant);
	else if (printer->as_rule)
		appendStringInfo(text, "S_%s", cell->child->atom->alias);
	else
		append_node(text, printer, cell->child);
}

static List *
derived_columns(const Printer *printer, const CqaNode *node)
{
	List *columns = NIL;
	ListCell *node_cell;
	ListCell *cell;

	foreach(node_cell, printer->component->tree->nodes)
	{
		if (!cqa_same_blocks(node, lfirst(node_cell)))
			continue;
		foreach(cell, cells_of(printer, lfirst(node_cell)))
		{
			List *column = ((Cell *) lfirst(cell))->column;

			CHECK_FOR_INTERRUPTS();
			if (!is_listed_column(node, plain_column(column)))
				columns = list_append_unique(columns, column);
		}
	}
	return columns;
}

static void
append_node(StringInfo text, const Printer *printer, const CqaNode *node)
{
	CqaRelation *relation = node->atom->relation;
	List *cells = cells_of(printer, node);
	int count = 0;
	ListCell *cell;

	if (relation->quoted_name != NULL)
		appendStringInfoString(text, relation->quoted_name);
	else
		appendStringInfoString(text, strcmp(relation->name, "_") == 0
										 ? "\"_\""
										 : quote_identifier(relation->name));
	for (int number = 1; number <= list_length(relation->column_names); number++)
	{
		const Cell *found = NULL;

		if (!is_listed_column(node, number))
			continue;
		foreach(cell, cells)
		{
			if (plain_column(((Cell *) lfirst(cell))->column) == number)
				found = lfirst(cell);
		}
		append_cell(text, printer, found, &count);
	}
	foreach(cell, derived_columns(printer, node))
		append_cell(text, printer, find_cell(cells, lfirst(cell)), &count);
	if (count > 0)
		appendStringInfoChar(text, ')');
}

/* Of the component's tree, or of a rewinding of it. */
char *
cqa_tree_notation(const CqaQuery *query, const CqaComponent *component,
				  const CqaNode *root)
{
	Printer printer = {query, component, false};
	StringInfoData text;

	initStringInfo(&text);
	append_node(&text, &printer, root);
	return text.data;
}

/* The forward rules, then the backward ones; NIL if there is no backward rule. */
List *
cqa_grammar(const CqaQuery *query, const CqaComponent *component)
{
	Printer printer = {query, component, true};
	List *forward = NIL;
	List *backward = NIL;
	ListCell *x_cell;
	ListCell *y_cell;

	foreach(y_cell, component->tree->nodes)
	{
		CqaNode *y = lfirst(y_cell);
		StringInfoData rule;

		initStringInfo(&rule);
		appendStringInfo(&rule, "S_%s -> ", y->atom->alias);
		append_node(&rule, &printer, y);
		forward = lappend(forward, rule.data);
		foreach(x_cell, component->tree->nodes)
		{
			CqaNode *x = lfirst(x_cell);

			if (cqa_has_backward_rule(x, y))
				backward = lappend(
					backward, psprintf("S_%s -> S_%s", y->atom->alias, x->atom->alias));
		}
	}
	return backward != NIL ? list_concat(forward, backward) : NIL;
}
