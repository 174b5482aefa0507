/*
 * view.h
 *	  Views of certain answers.
 */
#ifndef CQA_VIEW_H
#define CQA_VIEW_H

#include "analyse/statement.h"

extern Oid cqa_define_view(text *name, const CqaStatement *statement);
extern CqaStatement *cqa_statement_of_view(Oid row_type);

#endif
