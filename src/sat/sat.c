/*
 * sat.c
 *	  Splits the query, collects each part's witnesses, and decides its answers.
 */
#include "postgres.h"

#include "base/budget.h"
#include "base/equality.h"
#include "query/join.h"
#include "sat/sat.h"
#include "sat/witness.h"

/*
 * A piece of the query is answered by itself, and then joined with the others.  It
 * is a List of CqaPart, whose witnesses are alternatives.  A union is one piece,
 * with a part for each branch.  Any other query has a piece for each of its parts.
 */
typedef struct Pieces
{
	const CqaQuery *query;
	CqaConflicts *conflicts;
	List *pieces;
	bool is_union;
	CqaDict **dicts;	/* by variable, unless it is a union */
	bool one_is_enough; /* stop at the first witness */
	CqaPatience patience;
} Pieces;

static Pieces
make_pieces(const CqaQuery *query, List *accesses, bool for_possibility)
{
	Pieces pieces = {query, cqa_conflicts_create(accesses)};
	CqaBranch *first = linitial(query->branches);
	List *branches = NIL;
	ListCell *cell;

	pieces.is_union = list_length(query->branches) > 1;
	if (pieces.is_union)
	{
		foreach(cell, query->branches)
			branches =
				lappend(branches, cqa_make_part(lfirst(cell),
												((CqaBranch *) lfirst(cell))->atoms));
		pieces.pieces = list_make1(branches);
		return pieces;
	}

	/* Atoms that share only constants would multiply each other's witnesses. */
	foreach(cell, cqa_split_at_constants(first, for_possibility))
		pieces.pieces = lappend(pieces.pieces, list_make1(lfirst(cell)));
	pieces.dicts = palloc0(list_length(first->variables) * sizeof(CqaDict *));
	return pieces;
}

static void
add_field(CqaTable *shape, CqaField field, CqaDict *dict)
{
	shape->fields = lappend_int(shape->fields, field);
	shape->dicts = lappend(shape->dicts, dict);
}

/* Adds the fields by which the answers of a piece are told apart. */
static void
add_values(CqaTable *shape, const Pieces *pieces, const CqaPart *part)
{
	ListCell *cell;

	if (pieces->is_union)
	{
		foreach(cell, pieces->query->columns)
		{
			CqaColumn *column = lfirst(cell);

			add_field(shape, cqa_column_field(foreach_current_index(cell)),
					  cqa_dict_create(column->type, column->collation));
		}
		return;
	}
	foreach(cell, part->outputs)
	{
		CqaVariable *variable = lfirst(cell);

		if (pieces->dicts[variable->index] == NULL)
			pieces->dicts[variable->index] =
				cqa_dict_for(cqa_variable_expr(variable, part->atoms));
		add_field(shape, cqa_variable_field(variable), pieces->dicts[variable->index]);
	}
}

/* Does the select list read this output from an atom of the part? */
static bool
gives(const CqaPart *part, const CqaOutput *output)
{
	return output->attribute != NULL
			   ? list_member_ptr(part->atoms, output->attribute->atom)
			   : list_member_ptr(part->outputs, output->variable);
}

/* Adds the spellings that a piece gives.  Returns the positions of their columns. */
static List *
add_spellings(CqaTable *shape, const Pieces *pieces, const CqaPart *part)
{
	List *positions = NIL;
	ListCell *cell;

	foreach(cell, pieces->query->columns)
	{
		int position = foreach_current_index(cell);
		CqaDict *dict = cqa_spellings_for(lfirst(cell));

		if (dict == NULL || (!pieces->is_union &&
							 !gives(part, list_nth(part->branch->outputs, position))))
			continue;
		add_field(shape, cqa_spelling_field(position), dict);
		positions = lappend_int(positions, position);
	}
	return positions;
}

/* Collects the witnesses of a piece, and makes an empty table for its answers. */
static CqaWitnesses *
witnesses_of(const Pieces *pieces, List *piece, CqaTable **table)
{
	CqaTable shape = {0};
	CqaWitnesses *witnesses;
	List *spelled;
	ListCell *cell;
	ListCell *position;

	add_values(&shape, pieces, linitial(piece));
	spelled = add_spellings(&shape, pieces, linitial(piece));
	*table = cqa_table_create(shape.fields, shape.dicts);

	witnesses = cqa_witnesses_create(pieces->conflicts, shape.dicts);
	witnesses->one_is_enough = pieces->one_is_enough;
	witnesses->patience = pieces->patience;
	foreach(cell, piece)
	{
		CqaPart *part = lfirst(cell);
		List *columns = cqa_branch_outputs(pieces->query, part->branch);
		List *outputs = pieces->is_union ? list_copy(columns) : cqa_part_outputs(part);

		foreach(position, spelled)
			outputs = lappend(outputs, list_nth(columns, lfirst_int(position)));
		cqa_collect_witnesses(witnesses, part, outputs);
	}
	return witnesses;
}

static void
decide_answers(const CqaWitnesses *witnesses, CqaTable *table, bool all_possible)
{
	uint32 limit = (uint32) Min(cqa_tuple_dict_limit(witnesses->answers),
								witnesses->latest_capacity);
	Size nspellings = list_length(witnesses->spellings);
	CqaAvoider *avoider = cqa_avoider_create(witnesses);

	cqa_budget_phase("deciding the answers in doubt", "steps");
	for (uint32 answer = 0; answer < limit; answer++)
	{
		bool certain;
		uint32 *row;

		CQA_TICK(answer);
		if (witnesses->latest[answer] == CQA_NOT_AN_ANSWER)
			continue;
		certain = !cqa_can_avoid(avoider, answer, NULL);
		if (!certain && !all_possible)
			continue;
		row = cqa_table_append(table, certain);
		cqa_tuple_dict_split(witnesses->answers, answer, row);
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

/*
 * Does some piece join to nothing?  Then the plain query never computes its select
 * list.  Nor may the other pieces, since an expression in it could raise an error.
 */
static bool
has_empty_part(List *pieces)
{
	ListCell *cell;

	foreach(cell, pieces)
	{
		CqaSelect *select = cqa_join_of(linitial(lfirst(cell)), NIL);
		bool found = false;

		select->limit = cqa_make_bigint(1);
		cqa_stream(select, note_row, &found);
		if (!found)
			return true;
	}
	return false;
}

CqaTable *
cqa_sat(const CqaQuery *query, List *accesses, bool all_possible, CqaPatience patience)
{
	Pieces pieces = make_pieces(query, accesses, all_possible);
	List *tables = NIL;
	ListCell *cell;

	pieces.patience = patience;
	if (list_length(pieces.pieces) > 1 && has_computed_output(query) &&
		has_empty_part(pieces.pieces))
		return cqa_table_create(NIL, NIL);
	foreach(cell, pieces.pieces)
	{
		CqaTable *table;
		CqaWitnesses *witnesses = witnesses_of(&pieces, lfirst(cell), &table);

		/* What some witnesses make certain stays so, but there may be other answers. */
		if (cqa_lost_patience(witnesses) && (table->width > 0 || all_possible))
			return NULL;
		decide_answers(witnesses, table, all_possible);
		if (table->nrows == 0)
			return cqa_lost_patience(witnesses) ? NULL : table;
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
	foreach(cell, pieces.pieces)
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

	foreach(cell, pieces.pieces)
	{
		CqaWitnesses *witnesses = witnesses_of(&pieces, lfirst(cell), &table);

		cqa_budget_phase("looking for a counterexample", "steps");
		if (cqa_can_avoid(cqa_avoider_create(witnesses), 0, picks))
			return true;
	}
	return false;
}
