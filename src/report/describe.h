/*
 * describe.h
 *	  The labels of atoms and components, which every format of cqa_explain shares.
 */
#ifndef CQA_DESCRIBE_H
#define CQA_DESCRIBE_H

#include "classify/classify.h"

/* describe.c */
extern List *cqa_wrap(const char *words, int width);
extern char *cqa_component_title(const CqaClassification *classification,
								 const CqaComponent *component);
extern char *cqa_describe_atom(const CqaAtom *atom);
extern List *cqa_describe_atom_details(const CqaQuery *query, const CqaPart *part,
									   const CqaAtom *atom);
extern char *cqa_describe_pointer(const CqaPart *part, const CqaNode *node);
extern char *cqa_describe_expr(const CqaPart *part, const Expr *expr);
extern const char *cqa_output_name(const CqaQuery *query, const CqaBranch *branch,
								   const CqaVariable *variable);

/* grammar.c */
extern char *cqa_tree_notation(const CqaQuery *query, const CqaComponent *component,
							   const CqaNode *root);
extern List *cqa_grammar(const CqaQuery *query, const CqaComponent *component);

#endif
