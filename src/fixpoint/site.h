/*
 * site.h
 *	  The nodes of a tree with the data that the fixpoint keeps for them.
 *
 *	  site.c	  sets them up
 *	  load.c	  reads the relations
 *	  forward.c	  the forward rule, for all answers at once
 *	  backward.c  both rules, for one candidate answer at a time
 *	  frugal.c	  the counterexample
 */
#ifndef CQA_SITE_H
#define CQA_SITE_H

#include "base/arrays.h"
#include "base/budget.h"
#include "fixpoint/fixpoint.h"

/* Ids that the rows of a source have for some expressions. */
typedef struct CqaIdColumn
{
	CqaCoder *coder;
	List *positions; /* in the source's select list */
	bool is_pointer;
	uint32 *ids;
	Size capacity;
} CqaIdColumn;

/*
 * One scan, for all the nodes that have the same blocks.  If that is one node
 * and it needs only the forward rule, the arrays hold just the current batch.
 */
typedef struct CqaSource
{
	CqaRelation *relation;
	List *sites;
	List *peers; /* all sources of the query */
	bool stored;
	bool loaded;
	uint32 nrows;

	List *select_list;
	List *columns;		/* CqaIdColumn */
	CqaIdColumn *block; /* NULL if each row is a block of its own */

	List *image_positions; /* NIL unless a counterexample is wanted */
	bytea **images;
	Size images_capacity;

	bool *chosen; /* the rows of one repair */
} CqaSource;

/* What the forward rule knows of a block: one of these, or 2 + an output's id. */
#define CQA_ENTRY_EMPTY 0
#define CQA_ENTRY_SPOILED 1
#define CQA_ENTRY_FIRST_ID 2

typedef struct CqaSite
{
	const CqaNode *node;
	const CqaTree *tree;
	struct CqaSite *parent;
	List *children;
	CqaSource *source;

	CqaIdColumn *pointer; /* a column of the parent's source */
	bool pointer_in_key;
	int flag_position; /* -1 if every row read meets the conditions */
	bool *passes;
	Size passes_capacity;

	List *variables;	 /* the outputs of the subtree; the node's own come first */
	List *dicts;		 /* for each of them */
	List *outputs;		 /* a CqaIdColumn for each of its own */
	int ncompared;		 /* of those; the rest are spellings */
	bool *is_spelling;	 /* for each variable */
	int *slot_in_parent; /* where each variable is in the parent's list */

	/* For each block, the one tuple of outputs on which all its rows agree. */
	uint32 *entries;
	Size entries_capacity;
	int stride;
} CqaSite;

/* site.c; returns a List of trees, each a List of sites with parents first */
extern List *cqa_make_sites(const CqaClassification *classification, bool with_images);
extern void cqa_release_dictionaries(const CqaSource *source);
extern uint32 cqa_block_limit(const CqaSource *source);

static inline uint32
cqa_block_of(const CqaSource *source, uint32 row)
{
	return source->block != NULL ? source->block->ids[row] : row;
}

static inline bool
cqa_row_passes(const CqaSite *site, uint32 row)
{
	return site->flag_position < 0 || site->passes[row];
}

/* load.c */
extern void cqa_load(CqaSource *source);

/* forward.c; rows are the selected ones, counted from "start" */
extern void cqa_reserve_entries(CqaSite *site);
extern bool cqa_block_is_in(const CqaSite *site, uint32 block);
extern void cqa_follow_pointer(const CqaSite *child, Size start, CqaSelection *alive,
							   CqaSelection *failed);
extern void cqa_fold_rows(CqaSite *site, Size start, const uint32 *blocks,
						  const CqaSelection *selection);
extern void cqa_spoil_blocks(CqaSite *site, const uint32 *blocks,
							 const CqaSelection *selection);
extern void cqa_forward(List *sites, bool chosen_only);
extern void cqa_collect_answers(const CqaSite *root, CqaTable *table, bool certain);

/* backward.c */
typedef struct CqaPropagation CqaPropagation;
extern CqaPropagation *cqa_propagate_without_outputs(List *sites, bool *reached_root);
extern void cqa_decide_candidates(CqaPropagation *propagation, CqaTable *table);
extern bool cqa_row_satisfies(const CqaPropagation *propagation, const CqaSite *site,
							  uint32 row);

#endif
