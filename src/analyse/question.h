/*
 * question.h
 *	  What a call asks about a statement, as a tree of operators.
 */
#ifndef CQA_QUESTION_H
#define CQA_QUESTION_H

#include "analyse/statement.h"
#include "query/operator.h"

typedef enum CqaQuestion
{
	CQA_ASK_ANSWERS,  /* the certain rows */
	CQA_ASK_ANY_ROW,  /* one row without columns if every repair has a row */
	CQA_ASK_AUDIT,	  /* the possible rows, each followed by whether it is certain */
	CQA_ASK_RANGES,	  /* each group's labels, lows, highs and certainty */
	CQA_ASK_ROWS,	  /* the rows of all repairs, each under its condition */
	CQA_ASK_BARE_ROWS /* the same without columns */
} CqaQuestion;

/*
 * If "listing_reason" is given, the algebra answers by listing repairs, and names that
 * construct if there are too many.  For "keeps_order", see CqaBuilder.
 */
extern CqaAlgebra *cqa_algebra_of(const CqaStatement *statement, CqaQuestion question,
								  const char *listing_reason, bool keeps_order);

/*
 * Divides the statement's columns (CqaColumn) as cqa_ranges does.  If it has markers,
 * the columns that hold them count as the measures.
 */
extern void cqa_divide_columns(const CqaStatement *statement, bool with_markers,
							   List **labels, List **measures);

#endif
