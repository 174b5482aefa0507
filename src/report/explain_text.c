/*
 * explain_text.c
 *	  cqa_explain for people.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "classify/reason.h"
#include "query/join.h"
#include "report/describe.h"
#include "report/report.h"

/* Appends the lead and the words, continuing under the end of the lead. */
static void
append_wrapped(StringInfo text, const char *lead, const char *words)
{
	ListCell *cell;

	foreach(cell, cqa_wrap(words, 76 - (int) strlen(lead)))
		appendStringInfo(text, "%-*s%s\n", (int) strlen(lead),
						 foreach_current_index(cell) == 0 ? lead : "",
						 (char *) lfirst(cell));
}

static void
append_names(StringInfo text, const char *lead, List *names)
{
	StringInfoData list;
	ListCell *cell;

	initStringInfo(&list);
	foreach(cell, names)
		appendStringInfo(&list, "%s%s", list.len > 0 ? ", " : "",
						 quote_identifier(lfirst(cell)));
	append_wrapped(text, lead, names != NIL ? list.data : "(none)");
}

static void
append_details(StringInfo text, const CqaQuery *query, const CqaPart *part,
			   const CqaAtom *atom, const char *margin)
{
	ListCell *cell;

	foreach(cell, cqa_describe_atom_details(query, part, atom))
		appendStringInfo(text, "%s%s\n", margin, (char *) lfirst(cell));
}

static void
draw_subtree(StringInfo text, const CqaQuery *query, const CqaPart *part,
			 const CqaNode *node, const char *margin)
{
	ListCell *cell;

	appendStringInfoString(text, cqa_describe_atom(node->atom));
	if (node->parent != NULL)
		appendStringInfo(text, " on %s", cqa_describe_pointer(part, node));
	appendStringInfoChar(text, '\n');
	append_details(text, query, part, node->atom,
				   psprintf("%s%s", margin, node->children != NIL ? "|   " : "    "));
	foreach(cell, node->children)
	{
		bool last = lnext(node->children, cell) == NULL;

		appendStringInfo(text, "%s%s-- ", margin, last ? "`" : "+");
		draw_subtree(text, query, part, lfirst(cell),
					 psprintf("%s%s", margin, last ? "    " : "|   "));
	}
}

static const char *
yes_or_no(bool value)
{
	return value ? "yes" : "no";
}

static void
append_tree(StringInfo text, const CqaQuery *query, const CqaComponent *component)
{
	CqaTree *tree = component->tree;
	List *violations = component->reason == CQA_BY_TREE ? cqa_violations(tree) : NIL;
	ListCell *cell;

	appendStringInfoString(text, "  ");
	draw_subtree(text, query, component->part, linitial(tree->nodes), "  ");
	appendStringInfo(text, "\n  Notation:   %s\n",
					 cqa_tree_notation(query, component, linitial(tree->nodes)));
	appendStringInfo(text,
					 "  Conditions: C1 %s, C2 %s, branch %s, factor %s, prefix %s\n",
					 yes_or_no(tree->c1), yes_or_no(tree->c2),
					 yes_or_no(tree->breaks_branch.x == NULL),
					 yes_or_no(tree->breaks_factor.x == NULL),
					 yes_or_no(tree->breaks_prefix.x == NULL));
	if (component->path_class != NULL)
		appendStringInfo(text, "  As a path:  %s\n", component->path_class);
	foreach(cell, violations)
	{
		CqaViolation *violation = lfirst(cell);
		const char *x = quote_identifier(violation->pair.x->atom->alias);
		const char *y = quote_identifier(violation->pair.y->atom->alias);

		appendStringInfo(text, "  Breaks %s: %s and %s; rewinding %s to %s gives\n",
						 violation->condition, x, y, y, x);
		appendStringInfo(text, "              %s\n",
						 cqa_tree_notation(query, component, violation->rewound));
	}
	foreach(cell, cqa_grammar(query, component))
		appendStringInfo(text, "  %-12s%s\n",
						 foreach_current_index(cell) == 0 ? "Grammar:" : "",
						 (char *) lfirst(cell));
}

static void
append_atoms(StringInfo text, const CqaQuery *query, const CqaPart *part)
{
	ListCell *cell;

	foreach(cell, part->atoms)
	{
		appendStringInfo(text, "  %s\n", cqa_describe_atom(lfirst(cell)));
		append_details(text, query, part, lfirst(cell), "      ");
	}
	foreach(cell, cqa_cross_conditions(part))
		appendStringInfo(text, "  joined on %s\n",
						 cqa_describe_expr(part, lfirst(cell)));
	foreach(cell, part->outputs)
	{
		CqaVariable *variable = lfirst(cell);

		if (variable->computed != NULL)
			appendStringInfo(
				text, "  output %s = %s\n",
				quote_identifier(cqa_output_name(query, part->branch, variable)),
				cqa_describe_expr(part, variable->computed));
	}
}

static void
append_cycle(StringInfo text, const CqaAttackCycle *cycle)
{
	const char *first = quote_identifier(cycle->first->alias);
	const char *second = quote_identifier(cycle->second->alias);

	appendStringInfo(text, "\n  Attack cycle: %s -> %s (%s), %s -> %s (%s)\n", first,
					 second, cycle->first_strong ? "strong" : "weak", second, first,
					 cycle->second_strong ? "strong" : "weak");
}

char *
cqa_explain_text(const CqaPlan *plan)
{
	CqaClassification *classification = plan->classification;
	CqaQuery *query = classification->query;
	StringInfoData text;
	ListCell *cell;

	initStringInfo(&text);
	appendStringInfo(&text, "Class:  %s\n", cqa_class_name(classification->class));
	append_wrapped(&text, "Cost:   ", cqa_describe_cost(classification->class));
	append_wrapped(&text, "Reason: ", cqa_describe_reason(classification));
	append_wrapped(&text, "Method: ",
				   psprintf("%s. %s", cqa_method_name(plan->method), plan->why));
	if (plan->measures != NIL)
	{
		append_names(&text, "Labels: ", plan->labels);
		append_names(&text, "Measures: ", plan->measures);
	}
	foreach(cell, classification->components)
	{
		CqaComponent *component = lfirst(cell);

		appendStringInfoChar(&text, '\n');
		if (list_length(classification->components) > 1)
		{
			appendStringInfo(&text, "%s\n",
							 cqa_component_title(classification, component));
			append_wrapped(&text, "  ", cqa_describe_component(component));
			appendStringInfoChar(&text, '\n');
		}
		if (component->tree != NULL)
			append_tree(&text, query, component);
		else
			append_atoms(&text, query, component->part);
		if (component->cycle.first != NULL)
			append_cycle(&text, &component->cycle);
	}
	return pnstrdup(text.data, text.len - 1);
}
