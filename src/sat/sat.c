/*
 * sat.c
 *	  Splits the query, collects each part's witnesses, and decides its answers.
 */
#include "postgres.h"

#include "base/budget.h"
#include "deparse/sql.h"
#include "sat/witness.h"

/* The pieces of a query whose answers are found apart and then joined. */
typedef struct Pieces
{
	CqaConflicts *conflicts;
	List *parts;	 /* for a union, one NULL */
	CqaDict **dicts; /* by variable */
	bool one_is_enough;
} Pieces;

static Pieces
make_pieces(const CqaQuery *query, List *accesses, bool for_possibility)
{
	Pieces pieces = {cqa_conflicts_create(query, accesses), list_make1(NULL)};

	if (list_length(query->branches) == 1)
	{
		CqaBranch *branch = linitial(query->branches);

		/* Atoms that share only constants would multiply each other's witnesses. */
		pieces.parts = cqa_split_at_constants(branch, for_possibility);
		pieces.dicts = palloc0(list_length(branch->variables) * sizeof(CqaDict *));
	}
	return pieces;
}

static void
add_column(CqaTable *shape, void *variable, CqaDict *dict)
{
	shape->variables = lappend(shape->variables, variable);
	shape->dicts = lappend(shape->dicts, dict);
}

static bool
gives(const CqaPart *part, const CqaOutput *output)
{
	return output->attribute != NULL
			   ? list_member_ptr(part->atoms, output->attribute->atom)
			   : list_member_ptr(part->outputs, output->variable);
}

/* Adds the spellings that the part gives.  Returns the positions of their columns. */
static List *
add_spellings(CqaTable *shape, const CqaQuery *query, const CqaPart *part)
{
	List *positions = NIL;
	ListCell *cell;

	foreach(cell, query->columns)
	{
		int position = foreach_current_index(cell);
		CqaDict *dict = cqa_spellings_for(lfirst(cell));

		if (dict == NULL ||
			(part != NULL && !gives(part, list_nth(part->branch->outputs, position))))
			continue;
		add_column(shape, lfirst(cell), dict);
		positions = lappend_int(positions, position);
	}
	return positions;
}

static void
collect(CqaWitnesses *witnesses, const CqaPart *part, List *outputs, List *spelled)
{
	ListCell *cell;

	foreach(cell, spelled)
		outputs = lappend(
			outputs,
			list_nth(cqa_branch_outputs(witnesses->conflicts->query, part->branch),
					 lfirst_int(cell)));
	cqa_collect_witnesses(witnesses, part, outputs);
}

/*
 * Also makes an empty table for their answers.  Witnesses of different branches
 * are alternatives, so a union is one whole.
 */
static CqaWitnesses *
witnesses_of(const Pieces *pieces, const CqaPart *part, CqaTable **table)
{
	const CqaQuery *query = pieces->conflicts->query;
	CqaTable shape = {0};
	CqaWitnesses *witnesses;
	List *spelled;
	ListCell *cell;

	foreach(cell, part != NULL ? part->outputs : NIL)
	{
		CqaVariable *variable = lfirst(cell);

		if (pieces->dicts[variable->index] == NULL)
			pieces->dicts[variable->index] =
				cqa_dict_for(cqa_variable_expr(variable, part->atoms));
		add_column(&shape, variable, pieces->dicts[variable->index]);
	}
	foreach(cell, part == NULL ? query->columns : NIL)
	{
		CqaColumn *column = lfirst(cell);

		add_column(&shape,
				   list_nth(((CqaBranch *) linitial(query->branches))->outputs,
							foreach_current_index(cell)),
				   cqa_dict_create(column->type, column->collation));
	}
	spelled = add_spellings(&shape, query, part);
	*table = cqa_table_create(shape.variables, shape.dicts);

	witnesses = cqa_witnesses_create(pieces->conflicts, shape.dicts);
	witnesses->one_is_enough = pieces->one_is_enough;
	if (part != NULL)
		collect(witnesses, part, cqa_part_outputs(part), spelled);
	foreach(cell, part == NULL ? query->branches : NIL)
	{
		CqaBranch *branch = lfirst(cell);

		collect(witnesses, cqa_make_part(branch, branch->atoms),
				cqa_branch_outputs(query, branch), spelled);
	}
	return witnesses;
}

static void
decide_answers(const CqaWitnesses *witnesses, CqaTable *table, bool all_possible)
{
	uint32 limit =
		(uint32) Min(cqa_coder_limit(witnesses->answers), witnesses->latest_capacity);
	Size nspellings = list_length(witnesses->spellings);
	CqaKnot *knot = cqa_knot_create(witnesses);

	cqa_budget_phase("deciding the answers in doubt", "steps");
	for (uint32 answer = 0; answer < limit; answer++)
	{
		bool certain;
		uint32 *row;

		CQA_TICK(answer);
		if (witnesses->latest[answer] == CQA_NOT_AN_ANSWER)
			continue;
		certain = !cqa_can_avoid(knot, answer, NULL);
		if (!certain && !all_possible)
			continue;
		row = cqa_table_append(table, certain);
		cqa_coder_split(witnesses->answers, answer, row);
		for (Size i = 0; i < nspellings; i++)
			row[witnesses->answers->width + i] =
				witnesses->spelled[answer * nspellings + i];
	}
}

static bool
note_row(const CqaBatch *batch, void *found)
{
	*(bool *) found = true;
	return false;
}

static bool
has_computed_output(const CqaQuery *query)
{
	ListCell *cell;

	foreach(cell, ((CqaBranch *) linitial(query->branches))->outputs)
	{
		CqaOutput *output = lfirst(cell);

		if (output->variable != NULL && !IsA(cqa_output_expr(output), Var))
			return true;
	}
	return false;
}

/* Then the plain query computes no output, so neither may another part: it could fail.
 */
static bool
has_empty_part(List *parts)
{
	ListCell *cell;

	foreach(cell, parts)
	{
		CqaPart *part = lfirst(cell);
		bool found = false;
		StringInfoData sql;

		initStringInfo(&sql);
		appendStringInfoString(&sql, "SELECT");
		cqa_append_join(&sql, cqa_branch_scope(CQA_POSTGRESQL, part->branch), part,
						" ");
		cqa_stream(psprintf("%s LIMIT 1", sql.data), NIL, note_row, &found);
		if (!found)
			return true;
	}
	return false;
}

CqaTable *
cqa_sat(const CqaQuery *query, List *accesses, bool all_possible)
{
	Pieces pieces = make_pieces(query, accesses, all_possible);
	List *tables = NIL;
	ListCell *cell;

	if (list_length(pieces.parts) > 1 && has_computed_output(query) &&
		has_empty_part(pieces.parts))
		return cqa_table_create(NIL, NIL);
	foreach(cell, pieces.parts)
	{
		CqaTable *table;
		CqaWitnesses *witnesses = witnesses_of(&pieces, lfirst(cell), &table);

		decide_answers(witnesses, table, all_possible);
		if (table->nrows == 0)
			return table;
		tables = lappend(tables, table);
	}
	return cqa_table_join(tables);
}

bool
cqa_is_possible(const CqaQuery *query, List *accesses)
{
	Pieces pieces = make_pieces(query, accesses, true);
	CqaTable *table;
	ListCell *cell;

	pieces.one_is_enough = true;
	foreach(cell, pieces.parts)
	{
		if (witnesses_of(&pieces, lfirst(cell), &table)->latest[0] == CQA_NOT_AN_ANSWER)
			return false;
	}
	return true;
}

bool
cqa_falsifying_repair(const CqaQuery *query, List *accesses, List **picks)
{
	Pieces pieces = make_pieces(query, accesses, false);
	CqaTable *table;
	ListCell *cell;

	foreach(cell, pieces.parts)
	{
		CqaWitnesses *witnesses = witnesses_of(&pieces, lfirst(cell), &table);

		cqa_budget_phase("looking for a counterexample", "steps");
		if (cqa_can_avoid(cqa_knot_create(witnesses), 0, picks))
			return true;
	}
	return false;
}
