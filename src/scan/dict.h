/*
 * dict.h
 *	  Numbers values, and tuples of them, densely from 1.
 *
 * Values that are equal by their type's equality get one id, so everything past
 * the scan works on arrays of integers.  Arrays of ids are indexed like the
 * batch; only the selected rows are read or written.
 */
#ifndef CQA_DICT_H
#define CQA_DICT_H

#include "query/query.h"
#include "scan/stream.h"

#define CQA_NULL_ID 0
#define CQA_NO_ID PG_UINT32_MAX

#ifdef __GNUC__
#define cqa_prefetch(address) __builtin_prefetch(address)
#else
#define cqa_prefetch(address) ((void) 0)
#endif

typedef struct CqaDict CqaDict;

/* dict.c */
extern CqaDict *cqa_dict_create(Oid type, Oid collation);
extern CqaDict *cqa_dict_create_bytewise(Oid type);
extern CqaDict *cqa_dict_for(const Expr *expr);
extern void cqa_dict_encode(CqaDict *dict, const CqaVector *vector,
							const CqaSelection *selection, bool insert, uint32 *ids);
extern uint32 cqa_dict_encode_bytes(CqaDict *dict, const bytea *bytes, bool insert);
extern CqaDict *cqa_spellings_for(const CqaColumn *column);
extern bool cqa_is_spelling(const CqaDict *dict);
extern void cqa_dict_close(CqaDict *dict, bool keep_values);
extern void cqa_dict_seal(CqaDict *dict);
extern uint32 cqa_dict_limit(const CqaDict *dict);
extern Datum cqa_dict_value(const CqaDict *dict, uint32 id);

/* Flags for cqa_tuple_dict_encode; without the first, an unknown tuple is CQA_NO_ID. */
#define CQA_INSERT 0x01
#define CQA_JOINING 0x02 /* NULL equals nothing, so a tuple with one is CQA_NO_ID */

/* Tuples.  One of width 1 has its value's id; the empty tuple has id 0. */
typedef struct CqaTupleDict
{
	int width;
	CqaDict **dicts;
	CqaDict **pairs; /* pairs[i] numbers (the tuple before column i, column i) */
} CqaTupleDict;

/* tuple_dict.c */
extern CqaTupleDict *cqa_tuple_dict_create(List *dicts);
extern CqaTupleDict *cqa_tuple_dict_for(List *exprs);
extern void cqa_tuple_dict_encode(CqaTupleDict *tuples, const CqaVector *columns,
								  List *positions, const CqaSelection *selection,
								  int flags, uint32 *ids);
extern uint32 *cqa_tuple_dict_combine(CqaTupleDict *tuples,
									  const uint32 *const *columns, Size stride,
									  uint32 nrows, bool insert);
extern void cqa_tuple_dict_split(const CqaTupleDict *tuples, uint32 id, uint32 *ids);
extern uint32 cqa_tuple_dict_limit(const CqaTupleDict *tuples);

/* Rows by id: those of id k are rows[first[k]] to rows[first[k + 1] - 1]. */
typedef struct CqaIndex
{
	uint32 *first;
	uint32 *rows;
} CqaIndex;

/* index.c */
extern CqaIndex *cqa_index_create(const uint32 *ids, uint32 nrows, uint32 limit);

#endif
