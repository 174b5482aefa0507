/*
 * row_bytes.c
 *	  Tells rows apart by the bytes of the columns that the query reads.
 */
#include "postgres.h"

#include "access/tupmacs.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "base/constants.h"
#include "base/equality.h"
#include "scan/dict.h"
#include "scan/row_bytes.h"

/* The relation's OID, then for each column a null flag and the value. */
bytea *
cqa_row_bytes(StringInfo buffer, const CqaRelation *relation, const CqaBatch *batch,
			  List *positions, int row)
{
	ListCell *cell;

	memcpy(buffer->data + VARHDRSZ, &relation->oid, sizeof(Oid));
	buffer->len = VARHDRSZ + sizeof(Oid);
	foreach(cell, positions)
	{
		const CqaVector *vector = &batch->columns[lfirst_int(cell)];
		Datum word;

		if (buffer->maxlen - buffer->len <= 1 + (int) sizeof(Datum))
			enlargeStringInfo(buffer, 1 + sizeof(Datum));
		buffer->data[buffer->len++] = (char) vector->nulls[row];
		if (vector->nulls[row])
			continue;
		if (!vector->by_value)
		{
			appendBinaryStringInfoNT(buffer, DatumGetPointer(vector->values[row]),
									 (int) cqa_value_size(vector, row));
			continue;
		}
		word = 0;
		store_att_byval(&word, vector->values[row], vector->length);
		memcpy(buffer->data + buffer->len, &word, sizeof(word));
		buffer->len += vector->length;
	}
	SET_VARSIZE(buffer->data, buffer->len);
	return (bytea *) buffer->data;
}

bool
cqa_same_row_bytes(const bytea *a, const bytea *b)
{
	return VARSIZE(a) == VARSIZE(b) && memcmp(a, b, VARSIZE(a)) == 0;
}

/*
 * Reads the next column from the bytes of a row, in which nothing is aligned.  False if
 * it is NULL.
 */
static bool
read_value(const char **next, int16 length, bool by_value, Datum *value)
{
	Size size = length;
	uint32 header = 0;

	if (*(*next)++)
		return false;
	if (length == -1)
		size = VARSIZE(memcpy(&header, *next, sizeof(header)));
	*value = by_value ? fetch_att(memcpy(value, *next, size), true, length)
					  : PointerGetDatum(memcpy(palloc(size), *next, size));
	*next += size;
	return true;
}

/* The distinct values of the next column of these rows.  Says whether one is NULL. */
static CqaDict *
read_column(const char **next, int count, Oid type, bool *has_null)
{
	CqaDict *dict = cqa_dict_create_bytewise(type);
	CqaVector vector;
	CqaSelection selection;
	uint32 ids[CQA_BATCH_ROWS];

	get_typlenbyval(type, &vector.length, &vector.by_value);
	for (int start = 0; start < count; start += CQA_BATCH_ROWS)
	{
		cqa_select_all(&selection, Min(count - start, CQA_BATCH_ROWS));
		for (int i = 0; i < selection.count; i++)
		{
			vector.nulls[i] = !read_value(&next[start + i], vector.length,
										  vector.by_value, &vector.values[i]);
			*has_null |= vector.nulls[i];
		}
		cqa_dict_encode(dict, &vector, &selection, true, ids);
	}
	return dict;
}

/* column = ANY (values), or NULL if there is no such array that a shard could read. */
static Expr *
is_among(Expr *column, const CqaDict *dict)
{
	int count = (int) cqa_dict_limit(dict) - 1;
	Datum *values = palloc(count * sizeof(Datum));
	OpExpr *equality = (OpExpr *) cqa_make_equality(column, column);
	Oid type = exprType(linitial(equality->args));
	ScalarArrayOpExpr *test = makeNode(ScalarArrayOpExpr);
	int16 length;
	bool by_value;
	char alignment;

	if (!OidIsValid(get_array_type(type)))
		return NULL;
	for (int i = 0; i < count; i++)
		values[i] = cqa_dict_value(dict, i + 1);
	get_typlenbyvalalign(type, &length, &by_value, &alignment);
	test->opno = equality->opno;
	test->useOr = true;
	test->inputcollid = equality->inputcollid;
	test->args =
		list_make2(linitial(equality->args),
				   makeConst(get_array_type(type), -1, get_typcollation(type), -1,
							 PointerGetDatum(construct_array(
								 values, count, type, length, by_value, alignment)),
							 false, false));
	return cqa_reads_back(lsecond(test->args)) ? (Expr *) test : NULL;
}

/*
 * Conditions that select the blocks of these rows, and perhaps other whole blocks.
 * PostgreSQL can answer them from an index, by hashing, or on a shard.
 */
List *
cqa_blocks_of_rows(const CqaRelation *relation, List *row_bytes)
{
	const char **next = palloc(list_length(row_bytes) * sizeof(char *));
	List *conditions = NIL;
	ListCell *cell;

	/* The bytes of a row start with its key. */
	foreach(cell, row_bytes)
		next[foreach_current_index(cell)] = VARDATA(lfirst(cell)) + sizeof(Oid);
	foreach(cell, relation->key)
	{
		bool has_null = false;
		Expr *test =
			is_among(lfirst(cell), read_column(next, list_length(row_bytes),
											   exprType(lfirst(cell)), &has_null));

		if (test != NULL && has_null)
			test = make_orclause(
				list_make2(test, cqa_make_null_test(lfirst(cell), IS_NULL)));
		if (test != NULL)
			conditions = lappend(conditions, test);
	}
	return conditions;
}

void
cqa_report_changed_rows(const CqaRelation *relation)
{
	ereport(
		ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
		errmsg("relation \"%s\" returned different rows when it was read again",
			   relation->name),
		errhint(
			"A view or foreign table must return the same rows throughout a statement."));
}

List *
cqa_add_pick(List *picks, CqaRelation *relation, bytea *bytes)
{
	CqaPick *pick = palloc(sizeof(CqaPick));

	pick->relation = relation;
	pick->bytes = bytes;
	return lappend(picks, pick);
}
