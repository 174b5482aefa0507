/*
 * lists.c
 *	  Sets of sums, as scores.
 *
 * A list of one small number is that number.  Any other is a varlena without pointers,
 * so that it is copied and freed like a large number.  A list that would pass the limit
 * is replaced by one of length 0.  That can stand for all of them, because neither
 * adding nor uniting makes a list shorter.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "base/compat.h"
#include "solve/arithmetic.h"

/* A large value holds the offset of its numeric, which follows the values. */
typedef struct SumList
{
	int32 vl_len_;
	uint32 length;
	CqaNumber values[FLEXIBLE_ARRAY_MEMBER];
} SumList;

Size
cqa_list_length(CqaScore list)
{
	return cqa_is_small(list) ? 1 : ((const SumList *) cqa_large_value(list))->length;
}

CqaNumber
cqa_list_value(CqaScore list, Size i)
{
	CqaNumber value;

	Assert(i < cqa_list_length(list));
	if (cqa_is_small(list))
		return list;
	value = ((const SumList *) cqa_large_value(list))->values[i];
	return cqa_is_small(value) ? value : (CqaNumber){list.word + value.word - 1};
}

static CqaScore
pack(const CqaNumber *values, Size length)
{
	Size offset = offsetof(SumList, values) + length * sizeof(CqaNumber);
	Size size = offset;
	SumList *list;

	if (length == 1 && cqa_is_small(values[0]))
		return values[0];
	for (Size i = 0; i < length; i++)
		if (!cqa_is_small(values[i]))
			size += MAXALIGN(VARSIZE(cqa_large_value(values[i])));
	list = palloc(size);
	SET_VARSIZE(list, size);
	list->length = length;
	for (Size i = 0; i < length; i++)
	{
		const void *numeric;

		list->values[i] = values[i];
		if (cqa_is_small(values[i]))
			continue;
		numeric = cqa_large_value(values[i]);
		memcpy((char *) list + offset, numeric, VARSIZE(numeric));
		list->values[i].word = (int64) offset + 1;
		offset += MAXALIGN(VARSIZE(numeric));
	}
	return cqa_large(list);
}

CqaScore
cqa_list_of(CqaNumber value)
{
	return pack(&value, 1);
}

/* The values of a, which may be CQA_NO_SCORE, and those of b plus the shift. */
static CqaScore
merge(const CqaArithmetic *arithmetic, CqaScore a, CqaScore b, CqaNumber shift)
{
	Size a_length = cqa_has_score(a) ? cqa_list_length(a) : 0;
	Size b_length = cqa_list_length(b);
	CqaNumber *values = cqa_alloc(a_length + 2 * b_length, sizeof(CqaNumber));
	CqaNumber *shifted = values + a_length + b_length;
	Size length = 0;
	Size next = 0;
	CqaScore result;

	for (Size i = 0; i < b_length; i++)
	{
		shifted[i] = cqa_plus(cqa_list_value(b, i), shift);
		while (next < a_length && cqa_less(cqa_list_value(a, next), shifted[i]))
			values[length++] = cqa_list_value(a, next++);
		if (next == a_length || cqa_less(shifted[i], cqa_list_value(a, next)))
			values[length++] = shifted[i];
	}
	while (next < a_length)
		values[length++] = cqa_list_value(a, next++);
	result = pack(values, length <= arithmetic->limit ? length : 0);
	for (Size i = 0; i < b_length; i++)
		cqa_accumulate(&shifted[i], CQA_SMALL(0));
	pfree(values);
	cqa_work(length);
	return result;
}

CqaScore
cqa_list_unite(const CqaArithmetic *arithmetic, CqaScore a, CqaScore b)
{
	if (cqa_list_length(a) == 0 || a.word == b.word)
		return a;
	return cqa_list_length(b) == 0 ? b : merge(arithmetic, a, b, CQA_SMALL(0));
}

CqaScore
cqa_list_add(const CqaArithmetic *arithmetic, CqaScore a, CqaScore b)
{
	CqaScore result = CQA_NO_SCORE;

	if (cqa_list_length(a) > cqa_list_length(b))
		return cqa_list_add(arithmetic, b, a);
	if (a.word == 0 || cqa_list_length(a) == 0)
		return a.word == 0 ? b : a;
	if (cqa_is_small(a) && cqa_is_small(b))
		return cqa_list_of(cqa_plus(a, b));
	for (Size i = 0; i < cqa_list_length(a) && cqa_list_length(result) > 0; i++)
		cqa_accumulate(&result, merge(arithmetic, result, b, cqa_list_value(a, i)));
	return result;
}
