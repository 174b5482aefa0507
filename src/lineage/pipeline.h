/*
 * pipeline.h
 *	  Joins and filters, which PostgreSQL runs as one query.
 *
 * Its inputs are relations, and the rows of operators that cqa has evaluated already.
 */
#ifndef CQA_PIPELINE_H
#define CQA_PIPELINE_H

#include "lineage/supply.h"

extern CqaPipeline cqa_pipeline_of_rows(CqaRows *rows);

/*
 * Hands the sink a row with these expressions for each row of the join.  The domain,
 * which may be NULL, is joined in if anything reads it.  The sink runs in the caller's
 * memory context, and never sees a row whose condition is plainly false.
 */
extern void cqa_run_pipeline(CqaEngine *engine, CqaPipeline pipeline, CqaDomain *domain,
							 List *exprs, CqaSink sink, void *argument);

/* The same into a table that has a column for each expression, or into a new one. */
extern void cqa_append_pipeline(CqaEngine *engine, CqaPipeline pipeline,
								CqaDomain *domain, List *exprs, CqaRows *table);
extern CqaRows *cqa_pipeline_rows(CqaEngine *engine, CqaPipeline pipeline,
								  CqaDomain *domain, List *exprs);

/* Can one of the expressions be a cell that varies? */
extern bool cqa_pipeline_varies(CqaEngine *engine, CqaPipeline pipeline,
								CqaDomain *domain, List *exprs);

#endif
