/*
 * rows.h
 *	  Rows with their conditions, held in memory.
 */
#ifndef CQA_ROWS_H
#define CQA_ROWS_H

#include "utils/tuplestore.h"

#include "lineage/cell.h"
#include "lineage/engine.h"
#include "lineage/series.h"

typedef struct CqaRow
{
	CqaCond cond; /* where it is there */

	/*
	 * Two weaker conditions.  The first holds where the row is there if a tie at the
	 * outermost LIMIT falls its way.  The second also forgets the comparisons of totals
	 * that could drop the row; the bounds of a doubtful row may cover all of it.
	 */
	CqaCond maybe;
	CqaCond loose;
	CqaCell cells[FLEXIBLE_ARRAY_MEMBER];
} CqaRow;

typedef struct CqaRows
{
	List *columns; /* Var */
	int width;
	const CqaType **types;
	Bitmapset *varying; /* the positions at which some cell varies */
	Bitmapset *ignored; /* those that cqa_same_cells passes over */

	CqaRow **rows;
	Size count;
	Size capacity;
	CqaArena arena;
	bool is_read_once; /* by one pipeline, which may then write its result over it */
	Size nreused;	   /* so many of "rows" are such space already */
} CqaRows;

/* Takes up to CQA_BATCH_ROWS rows, which last until it returns. */
typedef void (*CqaSink)(CqaRow **rows, int count, void *argument);

static inline Size
cqa_row_size(int width)
{
	return offsetof(CqaRow, cells) + width * sizeof(CqaCell);
}

/* The Var for each of these column numbers. */
extern List *cqa_columns_of(const CqaEngine *engine, const Bitmapset *numbers);

extern CqaRows *cqa_rows_create(List *columns);

/* -1 if the rows lack the column. */
extern int cqa_position_in(const CqaRows *table, const Var *column);

/* The position of each column (int), which the rows must have. */
extern List *cqa_positions_in(const CqaRows *table, List *columns);

extern List *cqa_first_positions(int count);

/*
 * Appends a row with the conditions of "like", and with its first "ncells" cells, which
 * are shared; the others are NULL.  Change a cell with cqa_set_cell.
 */
extern CqaRow *cqa_rows_add(CqaRows *table, const CqaRow *like, int ncells);
extern CqaRow *cqa_rows_add_under(CqaRows *table, CqaCond cond);
extern void cqa_set_cell(CqaRows *table, CqaRow *row, int position, CqaCell cell);

/* The rows of two tables with the same columns.  The cells are shared. */
extern CqaRows *cqa_concatenate(const CqaRows *first, const CqaRows *second);

/* A copy with one more column: these numbers or, for NULL, the index of each row. */
extern CqaRows *cqa_number_rows(const CqaRows *input, Expr *column,
								const uint32 *numbers);

/* A CqaSink that copies the rows into a CqaRows. */
extern void cqa_store_rows(CqaRow **rows, int count, void *argument);

/*
 * Lets an empty table take the space of one that is read once, if its rows fit.  It
 * must get at most one row for each row read.  A chain of filters then needs no new
 * memory.
 */
extern void cqa_reuse_rows(CqaRows *table, const CqaRows *source);

/* For a row whose cells are known, and are the columns of the descriptor. */
extern void cqa_put_row(Tuplestorestate *store, TupleDesc descriptor,
						const CqaRow *row);

/* Hands all the rows to a sink. */
extern void cqa_feed_rows(const CqaRows *table, CqaSink sink, void *argument);

/*
 * These AND the three conditions of the row with those of another, or with one.  They
 * return false if it is then nowhere.
 */
extern bool cqa_join_rows(CqaEngine *engine, CqaRow *row, const CqaRow *other);
extern bool cqa_restrict_row(CqaEngine *engine, CqaRow *row, CqaCond cond);

/* Adds a copy of the row for each outcome of its cell at the position. */
extern void cqa_split_row(CqaEngine *engine, CqaRows *output, const CqaRow *row,
						  int position, const CqaPiece *outcomes, Size count);

extern bool cqa_same_cells(const CqaRows *table, const CqaRow *a, const CqaRow *b);

#define CQA_FEW_VALUES 64

typedef enum CqaGrounding
{
	CQA_GROUND_ALWAYS,	 /* raise 54000 if a cell has too many values */
	CQA_GROUND_IF_FEW,	 /* return NULL if one has more than a few */
	CQA_GROUND_AS_ANSWER /* as the first; and values that are all equal count as one */
} CqaGrounding;

/*
 * Rows in which these positions are known: each row becomes one for each of their
 * values.
 */
extern CqaRows *cqa_ground(CqaEngine *engine, CqaRows *table, List *positions,
						   CqaGrounding how);

/* Numbers rows by the known cells at some positions, from 0 in order of appearance. */
typedef struct CqaGrouper CqaGrouper;

extern CqaGrouper *cqa_grouper_create(const CqaType **types, List *positions,
									  bool bytewise);
extern void cqa_group_rows(CqaGrouper *grouper, CqaRow **rows, int count,
						   uint32 *groups);

extern void cqa_group_table(CqaGrouper *grouper, const CqaRows *table, uint32 *groups);

/* The rows of a table, group by group, each in its old order. */
typedef struct CqaPartitions
{
	uint32 count;
	uint32 *of_row;
	uint32 *first; /* partition p is rows[first[p]] to rows[first[p + 1] - 1] */
	CqaRow **rows;
} CqaPartitions;

extern CqaPartitions cqa_partition(const CqaRows *table, List *positions,
								   bool bytewise);

/* The same for rows that are numbered already; a partition may then be empty. */
extern CqaPartitions cqa_partition_by(const CqaRows *table, uint32 *of_row,
									  uint32 count);

static inline Size
cqa_partition_size(const CqaPartitions *partitions, uint32 p)
{
	return partitions->first[p + 1] - partitions->first[p];
}

#endif
