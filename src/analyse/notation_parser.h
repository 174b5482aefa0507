/*
 * notation_parser.h
 *	  A parsed tree in the paper's notation.
 */
#ifndef CQA_NOTATION_PARSER_H
#define CQA_NOTATION_PARSER_H

#include "nodes/pg_list.h"

/* A relation if it has a name, else a constant if it has a value, else "any". */
typedef struct CqaVertex
{
	List *name; /* qualified */
	List *children;
	char *value;
	bool is_number;
	int location;
} CqaVertex;

/* Does the text look like a tree rather than SQL? */
extern bool cqa_is_notation(const char *text);

/* Returns the relation vertices, parents before children. */
extern List *cqa_parse_notation(const char *text);

#endif
