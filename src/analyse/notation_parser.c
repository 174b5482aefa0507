/*
 * notation_parser.c
 *	  Parses the paper's tree notation, such as C(R(A,B),R(_,'x')).
 *
 *	  tree	   := relation [ ';' ]
 *	  relation := name [ '(' child { ',' child } ')' ]
 *	  child	   := relation | '_' | the "bottom" sign | string | [ sign ] number
 *
 * The tokens come from PostgreSQL's scanner, so names, strings and comments are
 * those of SQL.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "mb/pg_wchar.h"
#include "nodes/value.h"
#include "parser/scanner.h"

#include "analyse/notation_parser.h"
#include "base/errors.h"
#include "query/query.h"

/* scanner.h promises these numbers; keywords come after the last. */
#define TOKEN_END 0
#define TOKEN_IDENT 258
#define TOKEN_FCONST 260
#define TOKEN_SCONST 261
#define TOKEN_ICONST 266
#define TOKEN_LAST_NON_KEYWORD 274

typedef struct Parser
{
	const char *text;
	core_yyscan_t scanner;
	core_yy_extra_type extra;
	int token;
	core_YYSTYPE value;
	int location;
	List *relations;
	ErrorContextCallback callback;
} Parser;

static void
next_token(Parser *parser)
{
	parser->token = core_yylex(&parser->value, &parser->location, parser->scanner);
}

static void
start(Parser *parser, const char *text)
{
	cqa_push_query_text(&parser->callback, text);
	parser->text = text;
	parser->relations = NIL;
	parser->scanner =
		scanner_init(text, &parser->extra, &ScanKeywords, ScanKeywordTokens);
	/* The statement may be scanned again; once is enough for a warning. */
	parser->extra.escape_string_warning = false;
	next_token(parser);
}

static void
finish(Parser *parser)
{
	scanner_finish(parser->scanner);
	error_context_stack = parser->callback.previous;
}

static bool
accept_token(Parser *parser, int token)
{
	if (parser->token != token)
		return false;
	next_token(parser);
	return true;
}

static void syntax_error(const Parser *parser, const char *expected)
	pg_attribute_noreturn();

static void
syntax_error(const Parser *parser, const char *expected)
{
	ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
			errmsg("syntax error in tree notation: expected %s", expected),
			errhint("A tree looks like R(S(_, 'x'), A)."),
			cqa_errposition(parser->token == TOKEN_END ? (int) strlen(parser->text)
													   : parser->location));
}

static bool
at_name(const Parser *parser)
{
	if (parser->token > TOKEN_LAST_NON_KEYWORD)
		return ScanKeywordCategories[ScanKeywordLookup(
				   parser->value.keyword, &ScanKeywords)] != RESERVED_KEYWORD;
	return parser->token == TOKEN_IDENT;
}

static bool
at_wildcard(const Parser *parser)
{
	if (parser->token != TOKEN_IDENT || parser->text[parser->location] == '"')
		return false;
	return strcmp(parser->value.str, "_") == 0 ||
		   (GetDatabaseEncoding() == PG_UTF8 &&
			strcmp(parser->value.str, "\xE2\x8A\xA5") == 0);
}

static CqaVertex *parse_relation(Parser *parser);

static CqaVertex *
parse_child(Parser *parser)
{
	CqaVertex *vertex;
	bool negative;

	if (at_name(parser) && !at_wildcard(parser))
		return parse_relation(parser);
	vertex = palloc0(sizeof(CqaVertex));
	vertex->location = parser->location;
	if (parser->token == TOKEN_SCONST)
		vertex->value = parser->value.str;
	else if (!at_wildcard(parser))
	{
		negative = accept_token(parser, '-');
		if (!negative)
			(void) accept_token(parser, '+');
		if (parser->token != TOKEN_ICONST && parser->token != TOKEN_FCONST)
			syntax_error(parser, "a relation, a constant or _");
		vertex->is_number = true;
		vertex->value =
			parser->token == TOKEN_ICONST
				? psprintf("%d", negative ? -parser->value.ival : parser->value.ival)
				: psprintf("%s%s", negative ? "-" : "", parser->value.str);
	}
	next_token(parser);
	return vertex;
}

static CqaVertex *
parse_relation(Parser *parser)
{
	CqaVertex *vertex = palloc0(sizeof(CqaVertex));

	/* This also bounds the recursion. */
	if (list_length(parser->relations) == CQA_MAX_ATOMS)
		cqa_too_large("atoms (occurrences of relations)", CQA_MAX_ATOMS);
	parser->relations = lappend(parser->relations, vertex);
	vertex->location = parser->location;
	do
	{
		if (!at_name(parser) || at_wildcard(parser))
			syntax_error(parser, "the name of a relation");
		vertex->name =
			lappend(vertex->name, makeString(pstrdup(parser->token == TOKEN_IDENT
														 ? parser->value.str
														 : parser->value.keyword)));
		next_token(parser);
	} while (list_length(vertex->name) < 3 && accept_token(parser, '.'));

	if (!accept_token(parser, '('))
		return vertex;
	do
	{
		if (list_length(vertex->children) == MaxHeapAttributeNumber)
			cqa_too_large("children under one relation", MaxHeapAttributeNumber);
		vertex->children = lappend(vertex->children, parse_child(parser));
	} while (accept_token(parser, ','));
	if (!accept_token(parser, ')'))
		syntax_error(parser, "\",\" or \")\"");
	return vertex;
}

static void
check_arities(List *relations)
{
	for (int i = 0; i < list_length(relations); i++)
	{
		CqaVertex *vertex = list_nth(relations, i);

		for (int j = 0; j < i; j++)
		{
			CqaVertex *earlier = list_nth(relations, j);

			if (equal(vertex->name, earlier->name) &&
				list_length(vertex->children) != list_length(earlier->children))
				ereport(
					ERROR, errcode(ERRCODE_SYNTAX_ERROR),
					errmsg(
						"relation \"%s\" has different numbers of children in tree notation: %d and %d",
						strVal(llast(vertex->name)), list_length(earlier->children),
						list_length(vertex->children)),
					cqa_errposition(vertex->location));
		}
	}
}

List *
cqa_parse_notation(const char *text)
{
	Parser parser;

	start(&parser, text);
	parse_relation(&parser);
	(void) accept_token(&parser, ';');
	if (parser.token != TOKEN_END)
		syntax_error(&parser, "the end of the tree");
	check_arities(parser.relations);
	finish(&parser);
	return parser.relations;
}

/* The statements that are one word, or a word and a parenthesis. */
static bool
starts_statement(const char *keyword)
{
	static const char *const starters[] = {
		"abort",   "begin",	  "checkpoint", "cluster", "commit", "copy",
		"explain", "reindex", "rollback",	"vacuum",  "values"};

	for (size_t i = 0; i < lengthof(starters); i++)
	{
		if (strcmp(keyword, starters[i]) == 0)
			return true;
	}
	return false;
}

/* A tree starts with a name that no other word follows. */
bool
cqa_is_notation(const char *text)
{
	Parser parser;
	bool result;

	start(&parser, text);
	result = at_name(&parser) &&
			 (parser.token == TOKEN_IDENT || !starts_statement(parser.value.keyword));
	if (result)
	{
		next_token(&parser);
		result = parser.token == '(' || parser.token == '.' || parser.token == ';' ||
				 parser.token == TOKEN_END;
	}
	finish(&parser);
	return result;
}
