/*
 * explain_dot.c
 *	  cqa_explain for Graphviz.
 */
#include "postgres.h"

#include "base/lists.h"
#include "classify/reason.h"
#include "query/join.h"
#include "report/describe.h"
#include "report/report.h"

#define RED "color=firebrick, fontcolor=firebrick"

typedef struct Drawing
{
	StringInfoData text;
	const CqaQuery *query;
	const CqaComponent *component;
	int next_id;
	int id[CQA_MAX_ATOMS + 2]; /* of each atom's latest box, by varno */
} Drawing;

/* A label of left-justified lines.  Graphviz reads \ and & in it. */
static char *
label(List *lines)
{
	StringInfoData text;
	ListCell *cell;

	initStringInfo(&text);
	appendStringInfoString(&text, "label=\"");
	foreach(cell, lines)
	{
		for (const char *c = lfirst(cell); *c != '\0'; c++)
		{
			if (*c == '"' || *c == '\\')
				appendStringInfo(&text, "\\%c", *c);
			else if (*c == '&')
				appendStringInfoString(&text, "&amp;");
			else if (*c == '\n' || *c == '\r')
				appendStringInfoString(&text, "\\l");
			else
				appendStringInfoChar(&text, *c);
		}
		appendStringInfoString(&text, "\\l");
	}
	appendStringInfoChar(&text, '"');
	return text.data;
}

static char *
one_line(const char *line)
{
	return label(list_make1(unconstify(char *, line)));
}

static int
draw_atom(Drawing *drawing, const CqaAtom *atom, bool red)
{
	int id = drawing->id[atom->varno] = drawing->next_id++;

	appendStringInfo(&drawing->text, "    n%d [%s%s];\n", id,
					 label(lcons(cqa_describe_atom(atom),
								 cqa_describe_atom_details(
									 drawing->query, drawing->component->part, atom))),
					 red ? ", " RED : "");
	return id;
}

static void
draw_edge(Drawing *drawing, int from, int to, const char *text, const char *style)
{
	appendStringInfo(&drawing->text, "    n%d -> n%d [%s%s];\n", from, to,
					 one_line(psprintf("  %s  ", text)), style);
}

static int
draw_subtree(Drawing *drawing, const CqaNode *node, const CqaViolation *violation)
{
	int id = draw_atom(drawing, node->atom,
					   violation != NULL && (node->atom == violation->pair.x->atom ||
											 node->atom == violation->pair.y->atom));
	ListCell *cell;

	foreach(cell, node->children)
		draw_edge(drawing, id, draw_subtree(drawing, lfirst(cell), violation),
				  cqa_describe_pointer(drawing->component->part, lfirst(cell)), "");
	return id;
}

/* The copied subtree is red.  Aliases repeat here, so the joins are not spelled out. */
static int
draw_rewound(Drawing *drawing, const CqaNode *node, const CqaNode *original,
			 const CqaNode *cut)
{
	bool copied = original == NULL || original == cut;
	int id = drawing->next_id++;

	appendStringInfo(
		&drawing->text, "    n%d [%s%s];\n", id,
		one_line(psprintf(copied ? "copy of %s" : "%s", cqa_describe_atom(node->atom))),
		copied ? ", " RED : "");
	for (int i = 0; i < list_length(node->children); i++)
		draw_edge(drawing, id,
				  draw_rewound(drawing, list_nth(node->children, i),
							   copied ? NULL : list_nth(original->children, i), cut),
				  "", "");
	return id;
}

/* Only to the nearest ancestor: the other rules follow from those. */
static void
draw_backward_rules(Drawing *drawing)
{
	ListCell *cell;

	foreach(cell, drawing->component->tree->nodes)
	{
		CqaNode *y = lfirst(cell);
		CqaNode *x = y->parent;

		while (x != NULL && !cqa_has_backward_rule(x, y))
			x = x->parent;
		if (x != NULL)
			draw_edge(
				drawing, drawing->id[y->atom->varno], drawing->id[x->atom->varno],
				"backward rule",
				", style=dashed, color=gray40, fontcolor=gray40, constraint=false");
	}
}

static void
draw_joins(Drawing *drawing)
{
	CqaPart *part = drawing->component->part;
	List *links = cqa_cross_conditions(part);
	ListCell *cell;

	foreach(cell, part->atoms)
		draw_atom(drawing, lfirst(cell), false);
	foreach(cell, part->outputs)
	{
		if (((CqaVariable *) lfirst(cell))->computed != NULL)
			links = lappend(links, ((CqaVariable *) lfirst(cell))->computed);
	}
	foreach(cell, links)
	{
		Bitmapset *varnos = cqa_varnos(lfirst(cell));
		int first = bms_next_member(varnos, -1);

		foreach_member(varno, varnos)
		{
			if (varno != first)
				draw_edge(drawing, drawing->id[first], drawing->id[varno],
						  cqa_describe_expr(part, lfirst(cell)), ", dir=none");
		}
	}
}

static void
draw_attack(Drawing *drawing, const CqaAtom *from, const CqaAtom *to, bool strong)
{
	draw_edge(drawing, drawing->id[from->varno], drawing->id[to->varno],
			  strong ? "strong attack" : "weak attack", ", constraint=false, " RED);
}

static void
open_cluster(Drawing *drawing, const char *title)
{
	appendStringInfo(&drawing->text,
					 "  subgraph cluster_%d {\n    graph [%s, color=gray70];\n",
					 drawing->next_id, one_line(title));
}

static void
draw_component(Drawing *drawing, const char *title)
{
	const CqaComponent *component = drawing->component;
	const CqaAttackCycle *cycle = &component->cycle;
	List *violations =
		component->reason == CQA_BY_TREE ? cqa_violations(component->tree) : NIL;
	CqaViolation *violation = violations != NIL ? linitial(violations) : NULL;

	open_cluster(drawing, title);
	if (component->tree != NULL)
	{
		draw_subtree(drawing, linitial(component->tree->nodes), violation);
		if (violation != NULL)
			draw_backward_rules(drawing);
	}
	else
		draw_joins(drawing);
	if (component->cycle.first != NULL)
	{
		draw_attack(drawing, cycle->first, cycle->second, cycle->first_strong);
		draw_attack(drawing, cycle->second, cycle->first, cycle->second_strong);
	}
	appendStringInfoString(&drawing->text, "  }\n");
	if (violation == NULL)
		return;
	open_cluster(drawing, psprintf("Breaks %s: %s rewound to %s", violation->condition,
								   violation->pair.y->atom->alias,
								   violation->pair.x->atom->alias));
	draw_rewound(drawing, violation->rewound, linitial(component->tree->nodes),
				 violation->pair.y);
	appendStringInfoString(&drawing->text, "  }\n");
}

char *
cqa_explain_dot(const CqaPlan *plan)
{
	CqaClassification *classification = plan->classification;
	List *title =
		list_make1(psprintf("Class: %s", cqa_class_name(classification->class)));
	Drawing drawing = {.query = classification->query};
	ListCell *cell;

	title = list_concat(title, cqa_wrap(cqa_describe_cost(classification->class), 64));
	title = list_concat(title, cqa_wrap(cqa_describe_reason(classification), 64));
	title = lappend(title, psprintf("Method: %s", cqa_method_name(plan->method)));
	initStringInfo(&drawing.text);
	appendStringInfo(
		&drawing.text,
		"digraph cqa {\n"
		"  graph [fontname=Helvetica, fontsize=12, labelloc=t, labeljust=l, %s];\n"
		"  node [shape=box, style=rounded, fontname=Helvetica, fontsize=11];\n"
		"  edge [fontname=Helvetica, fontsize=10];\n",
		label(title));
	foreach(cell, classification->components)
	{
		drawing.component = lfirst(cell);
		draw_component(&drawing, list_length(classification->components) > 1
									 ? cqa_component_title(classification, lfirst(cell))
									 : "The query");
	}
	appendStringInfoChar(&drawing.text, '}');
	return drawing.text.data;
}
