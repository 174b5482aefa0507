/*
 * tuple_dict.c
 *	  Numbers tuples: (a, b, c) is the id of the pair (id of the pair (a, b), c).
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "scan/dict.h"

CqaTupleDict *
cqa_tuple_dict_create(List *dicts)
{
	CqaTupleDict *tuples = palloc(sizeof(CqaTupleDict));

	tuples->width = list_length(dicts);
	tuples->dicts = palloc(tuples->width * sizeof(CqaDict *));
	tuples->pairs = palloc(tuples->width * sizeof(CqaDict *));
	for (int i = 0; i < tuples->width; i++)
	{
		tuples->dicts[i] = list_nth(dicts, i);
		tuples->pairs[i] =
			i == 0 ? tuples->dicts[0] : cqa_dict_create(INT8OID, InvalidOid);
	}
	return tuples;
}

/* With a new dictionary for each expression. */
CqaTupleDict *
cqa_tuple_dict_for(List *exprs)
{
	List *dicts = NIL;
	ListCell *cell;

	foreach(cell, exprs)
		dicts = lappend(dicts, cqa_dict_for(lfirst(cell)));
	return cqa_tuple_dict_create(dicts);
}

/* One more than the highest id. */
uint32
cqa_tuple_dict_limit(const CqaTupleDict *tuples)
{
	return tuples->width == 0 ? 1 : cqa_dict_limit(tuples->pairs[tuples->width - 1]);
}

/* Extends the tuples in "ids" by one column.  Deselects those that are unknown. */
static void
add_column(CqaDict *pairs, const uint32 *column, Size stride, CqaSelection *selection,
		   bool insert, uint32 *ids)
{
	CqaVector words;
	int kept = 0;

	words.length = sizeof(int64);
	words.by_value = true;
	for (int i = 0; i < selection->count; i++)
	{
		int row = selection->rows[i];
		bool known = ids[row] != CQA_NO_ID && column[row * stride] != CQA_NO_ID;

		words.values[row] = (Datum) ids[row] << 32 | column[row * stride];
		words.nulls[row] = false;
		ids[row] = CQA_NO_ID;
		selection->rows[kept] = (uint16) row;
		kept += known;
	}
	selection->count = kept;
	cqa_dict_encode(pairs, &words, selection, insert, ids);
}

/* The tuples are in the columns of a batch at these positions, a List of int. */
void
cqa_tuple_dict_encode(CqaTupleDict *tuples, const CqaVector *columns, List *positions,
					  const CqaSelection *selection, int flags, uint32 *ids)
{
	bool insert = (flags & CQA_INSERT) != 0;
	CqaSelection known = *selection;
	uint32 column[CQA_BATCH_ROWS];

	for (int i = 0; i < selection->count && tuples->width == 0; i++)
		ids[selection->rows[i]] = 0;
	for (int c = 0; c < tuples->width; c++)
	{
		uint32 *target = c == 0 ? ids : column;

		cqa_dict_encode(tuples->dicts[c], &columns[list_nth_int(positions, c)], &known,
						insert, target);
		for (int i = 0; i < known.count && (flags & CQA_JOINING) != 0; i++)
		{
			if (target[known.rows[i]] == CQA_NULL_ID)
				target[known.rows[i]] = CQA_NO_ID;
		}
		if (c > 0)
			add_column(tuples->pairs[c], column, 1, &known, insert, ids);
	}
}

/*
 * Numbers tuples whose values have ids already.  Row r of column c is
 * columns[c][r * stride].
 */
uint32 *
cqa_tuple_dict_combine(CqaTupleDict *tuples, const uint32 *const *columns, Size stride,
					   uint32 nrows, bool insert)
{
	uint32 *ids = cqa_alloc(nrows, sizeof(uint32));

	for (Size start = 0; start < nrows; start += CQA_BATCH_ROWS)
	{
		CqaSelection selection;

		cqa_select_all(&selection, (int) Min(nrows - start, CQA_BATCH_ROWS));
		for (Size row = start; row < start + selection.count; row++)
			ids[row] = tuples->width > 0 ? columns[0][row * stride] : 0;
		for (int c = 1; c < tuples->width; c++)
			add_column(tuples->pairs[c], columns[c] + start * stride, stride,
					   &selection, insert, ids + start);
		cqa_budget_tick(selection.count);
	}
	return ids;
}

/* The ids of a tuple's values. */
void
cqa_tuple_dict_split(const CqaTupleDict *tuples, uint32 id, uint32 *ids)
{
	for (int c = tuples->width - 1; c > 0; c--)
	{
		Datum pair = cqa_dict_value(tuples->pairs[c], id);

		ids[c] = (uint32) pair;
		id = (uint32) (pair >> 32);
	}
	if (tuples->width > 0)
		ids[0] = id;
}
