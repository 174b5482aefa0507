/*
 * flattener.h
 *	  The state of one walk through a query, which flatten.c leads.
 */
#ifndef CQA_FLATTENER_H
#define CQA_FLATTENER_H

#include "query/query.h"

typedef struct CqaFlattener
{
	List *sources;
	List *choices; /* the alternative to take at each choice met so far */
	List *arities; /* and how many there are */
	int next_choice;
	int nodes; /* visited so far, in all walks */
	CqaFlat *flat;
	List *aliases;
	List *deduplicated; /* see deduplicated.c */
	bool has_semi_join;
	const char *obstacle; /* once this is set, the result is of no use */
} CqaFlattener;

/* What a range table entry has become. */
typedef struct CqaFlatRange
{
	CqaAtom *atom;
	bool in_outer_join; /* the atom is a whole outer join that has this entry */
	List *columns;		/* if no atom: a branch expression for each column */
} CqaFlatRange;

/* One level of the query, to which Vars refer by their varlevelsup. */
typedef struct CqaLevel
{
	struct CqaLevel *parent;
	Query *query;
	CqaFlatRange *ranges;
} CqaLevel;

/* Adds an atom to the conjunction, under a unique alias. */
extern CqaAtom *cqa_add_atom(CqaFlattener *flattener, CqaRelation *relation,
							 const char *alias);

/* A Var for a column of the atom, with the type of the expression "like". */
extern Node *cqa_column_of(const CqaAtom *atom, AttrNumber number, const Node *like);

/*
 * Notes a construct that no conjunction can express, unless one has been met already.
 */
extern void cqa_obstruct(CqaFlattener *flattener, const char *construct);

/* Raises 54000 once the expanded query has too many nodes. */
extern void cqa_count_node(CqaFlattener *flattener);

#endif
