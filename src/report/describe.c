/*
 * describe.c
 *	  The labels of atoms and components, which every format of cqa_explain shares.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "base/equality.h"
#include "base/lists.h"
#include "deparse/sql.h"
#include "report/describe.h"

/* Lines of at most this many characters, but for longer words. */
List *
cqa_wrap(const char *words, int width)
{
	List *lines = NIL;

	while (*words != '\0')
	{
		int length = (int) strcspn(words, " ");

		while (words[length] != '\0')
		{
			int longer = length + 1 + (int) strcspn(words + length + 1, " ");

			if (pg_mbstrlen_with_len(words, longer) > width)
				break;
			length = longer;
		}
		lines = lappend(lines, pnstrdup(words, length));
		words += length + (words[length] == ' ');
	}
	return lines;
}

char *
cqa_component_title(const CqaClassification *classification,
					const CqaComponent *component)
{
	List *branches = classification->query->branches;

	return psprintf(
		"Component %d%s: %s",
		cqa_position_of(classification->components, component) + 1,
		list_length(branches) > 1
			? psprintf(", in branch %d of the union",
					   cqa_position_of(branches, component->part->branch) + 1)
			: "",
		cqa_class_name(component->class));
}

char *
cqa_describe_expr(const CqaPart *part, const Expr *expr)
{
	return cqa_sql(cqa_branch_scope(CQA_DISPLAY, part->branch), expr);
}

/* As in FROM. */
char *
cqa_describe_atom(const CqaAtom *atom)
{
	const char *name = quote_identifier(atom->relation->name);

	if (strcmp(atom->alias, atom->relation->name) == 0)
		return pstrdup(name);
	return psprintf("%s %s", name, quote_identifier(atom->alias));
}

const char *
cqa_output_name(const CqaQuery *query, const CqaBranch *branch,
				const CqaVariable *variable)
{
	int i = 0;

	while (((CqaOutput *) list_nth(branch->outputs, i))->variable != variable)
		i++;
	return ((CqaColumn *) list_nth(query->columns, i))->name;
}

/* Its key, conditions and outputs, as strings. */
List *
cqa_describe_atom_details(const CqaQuery *query, const CqaPart *part,
						  const CqaAtom *atom)
{
	CqaScope *scope = cqa_row_scope(CQA_DISPLAY, atom);
	List *details =
		list_make1(atom->relation->key != NIL
					   ? psprintf("key %s", cqa_sql_list(scope, atom->relation->key))
					   : pstrdup("trusted"));
	ListCell *cell;

	foreach(cell, atom->relation->preference)
	{
		CqaPreference *item = lfirst(cell);

		details = lappend(details,
						  psprintf("%s %s%s%s",
								   foreach_current_index(cell) == 0 ? "prefer" : "then",
								   cqa_sql(scope, (Expr *) item->column),
								   item->descending ? " DESC" : "",
								   item->nulls_first ? " NULLS FIRST" : ""));
	}
	foreach(cell, cqa_row_conditions(atom))
		details = lappend(details, psprintf("where %s", cqa_sql(scope, lfirst(cell))));
	foreach(cell, atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);

		if (attribute->variable->is_output)
			details = lappend(details,
							  psprintf("output %s = %s",
									   quote_identifier(cqa_output_name(
										   query, part->branch, attribute->variable)),
									   cqa_sql(scope, attribute->expr)));
	}
	return details;
}

/* The join of a node with its parent. */
char *
cqa_describe_pointer(const CqaPart *part, const CqaNode *node)
{
	List *equalities = NIL;
	StringInfoData text;
	ListCell *pointer_cell;
	ListCell *key_cell;

	forboth(pointer_cell, node->pointer, key_cell, node->key)
		equalities =
			lappend(equalities,
					cqa_make_equality(
						cqa_branch_expr(node->parent->atom, lfirst(pointer_cell)),
						cqa_branch_expr(node->atom,
										((CqaAttribute *) lfirst(key_cell))->expr)));
	initStringInfo(&text);
	cqa_sql_clause(&text, cqa_branch_scope(CQA_DISPLAY, part->branch), "", equalities,
				   " AND ");
	return text.data;
}
