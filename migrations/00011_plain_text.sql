-- +goose Up
-- plaintext.go in internal/transform/crossref does the same to abstracts as they load. A test holds the two together.

-- +goose StatementBegin
CREATE FUNCTION analysis.entity_text(entity text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT CASE WHEN code BETWEEN 1 AND 127 THEN chr(code)
        WHEN getdatabaseencoding() = 'UTF8' AND (code BETWEEN 128 AND 55295 OR code BETWEEN 57344 AND 1114111) THEN chr(code)
        ELSE entity END
    -- HTML 4's names, HTML 5's for punctuation and Latin letters, and the numbers that stand for characters of Windows-1252.
    FROM btrim(entity, '&;') name, coalesce(('{
    "AElig":198, "Aacute":193, "Acirc":194, "Agrave":192, "Alpha":913, "Aring":197, "Atilde":195, "Auml":196, "Beta":914, "Ccedil":199,
    "Chi":935, "Dagger":8225, "Delta":916, "ETH":208, "Eacute":201, "Ecirc":202, "Egrave":200, "Epsilon":917, "Eta":919, "Euml":203,
    "Gamma":915, "Iacute":205, "Icirc":206, "Igrave":204, "Iota":921, "Iuml":207, "Kappa":922, "Lambda":923, "Mu":924, "Ntilde":209,
    "Nu":925, "OElig":338, "Oacute":211, "Ocirc":212, "Ograve":210, "Omega":937, "Omicron":927, "Oslash":216, "Otilde":213, "Ouml":214,
    "Phi":934, "Pi":928, "Prime":8243, "Psi":936, "Rho":929, "Scaron":352, "Sigma":931, "THORN":222, "Tau":932, "Theta":920, "Uacute":218,
    "Ucirc":219, "Ugrave":217, "Upsilon":933, "Uuml":220, "Xi":926, "Yacute":221, "Yuml":376, "Zeta":918, "aacute":225, "acirc":226,
    "acute":180, "aelig":230, "agrave":224, "alefsym":8501, "alpha":945, "amp":38, "and":8743, "ang":8736, "aring":229, "asymp":8776,
    "atilde":227, "auml":228, "bdquo":8222, "beta":946, "brvbar":166, "bull":8226, "cap":8745, "ccedil":231, "cedil":184, "cent":162,
    "chi":967, "circ":710, "clubs":9827, "cong":8773, "copy":169, "crarr":8629, "cup":8746, "curren":164, "dArr":8659, "dagger":8224,
    "darr":8595, "deg":176, "delta":948, "diams":9830, "divide":247, "eacute":233, "ecirc":234, "egrave":232, "empty":8709, "emsp":8195,
    "ensp":8194, "epsilon":949, "equiv":8801, "eta":951, "eth":240, "euml":235, "euro":8364, "exist":8707, "fnof":402, "forall":8704,
    "frac12":189, "frac14":188, "frac34":190, "frasl":8260, "gamma":947, "ge":8805, "gt":62, "hArr":8660, "harr":8596, "hearts":9829,
    "hellip":8230, "iacute":237, "icirc":238, "iexcl":161, "igrave":236, "image":8465, "infin":8734, "int":8747, "iota":953, "iquest":191,
    "isin":8712, "iuml":239, "kappa":954, "lArr":8656, "lambda":955, "lang":10216, "laquo":171, "larr":8592, "lceil":8968, "ldquo":8220,
    "le":8804, "lfloor":8970, "lowast":8727, "loz":9674, "lrm":8206, "lsaquo":8249, "lsquo":8216, "lt":60, "macr":175, "mdash":8212,
    "micro":181, "middot":183, "minus":8722, "mu":956, "nabla":8711, "nbsp":160, "ndash":8211, "ne":8800, "ni":8715, "not":172,
    "notin":8713, "nsub":8836, "ntilde":241, "nu":957, "oacute":243, "ocirc":244, "oelig":339, "ograve":242, "oline":8254, "omega":969,
    "omicron":959, "oplus":8853, "or":8744, "ordf":170, "ordm":186, "oslash":248, "otilde":245, "otimes":8855, "ouml":246, "para":182,
    "part":8706, "permil":8240, "perp":8869, "phi":966, "pi":960, "piv":982, "plusmn":177, "pound":163, "prime":8242, "prod":8719,
    "prop":8733, "psi":968, "quot":34, "rArr":8658, "radic":8730, "rang":10217, "raquo":187, "rarr":8594, "rceil":8969, "rdquo":8221,
    "real":8476, "reg":174, "rfloor":8971, "rho":961, "rlm":8207, "rsaquo":8250, "rsquo":8217, "sbquo":8218, "scaron":353, "sdot":8901,
    "sect":167, "shy":173, "sigma":963, "sigmaf":962, "sim":8764, "spades":9824, "sub":8834, "sube":8838, "sum":8721, "sup":8835,
    "sup1":185, "sup2":178, "sup3":179, "supe":8839, "szlig":223, "tau":964, "there4":8756, "theta":952, "thetasym":977, "thinsp":8201,
    "thorn":254, "tilde":732, "times":215, "trade":8482, "uArr":8657, "uacute":250, "uarr":8593, "ucirc":251, "ugrave":249, "uml":168,
    "upsih":978, "upsilon":965, "uuml":252, "weierp":8472, "xi":958, "yacute":253, "yen":165, "yuml":255, "zeta":950, "zwj":8205,
    "zwnj":8204, "apos":39, "#128":8364, "#130":8218, "#131":402, "#132":8222, "#133":8230, "#134":8224, "#135":8225, "#136":710,
    "#137":8240, "#138":352, "#139":8249, "#140":338, "#142":381, "#145":8216, "#146":8217, "#147":8220, "#148":8221, "#149":8226,
    "#150":8211, "#151":8212, "#152":732, "#153":8482, "#154":353, "#155":8250, "#156":339, "#158":382, "#159":376, "Abreve":258,
    "abreve":259, "Amacr":256, "amacr":257, "Aogon":260, "aogon":261, "ast":42, "bsol":92, "Cacute":262, "cacute":263, "Ccaron":268,
    "ccaron":269, "Ccirc":264, "ccirc":265, "Cdot":266, "cdot":267, "colon":58, "comma":44, "commat":64, "dash":8208, "Dcaron":270,
    "dcaron":271, "dollar":36, "Dstrok":272, "dstrok":273, "Ecaron":282, "ecaron":283, "Edot":278, "edot":279, "Emacr":274, "emacr":275,
    "eng":331, "Eogon":280, "eogon":281, "equals":61, "excl":33, "Gbreve":286, "gbreve":287, "Gcedil":290, "Gcirc":284, "gcirc":285,
    "Gdot":288, "gdot":289, "grave":96, "Hat":94, "Hcirc":292, "hcirc":293, "Hstrok":294, "hstrok":295, "hyphen":8208, "Idot":304,
    "ijlig":307, "Imacr":298, "imacr":299, "imath":305, "inodot":305, "Iogon":302, "iogon":303, "Itilde":296, "itilde":297, "Jcirc":308,
    "jcirc":309, "Kcedil":310, "kcedil":311, "kgreen":312, "Lacute":313, "lacute":314, "lbrace":123, "lbrack":91, "Lcaron":317,
    "lcaron":318, "Lcedil":315, "lcedil":316, "lcub":123, "Lmidot":319, "lmidot":320, "lowbar":95, "lpar":40, "lsqb":91, "Lstrok":321,
    "lstrok":322, "midast":42, "Nacute":323, "nacute":324, "napos":329, "Ncaron":327, "ncaron":328, "Ncedil":325, "ncedil":326, "num":35,
    "Odblac":336, "odblac":337, "Omacr":332, "omacr":333, "percnt":37, "period":46, "plus":43, "quest":63, "Racute":340, "racute":341,
    "rbrace":125, "rbrack":93, "Rcaron":344, "rcaron":345, "Rcedil":342, "rcedil":343, "rcub":125, "rpar":41, "rsqb":93, "Sacute":346,
    "sacute":347, "Scedil":350, "scedil":351, "Scirc":348, "scirc":349, "semi":59, "sol":47, "Tcaron":356, "tcaron":357, "Tcedil":354,
    "tcedil":355, "Tstrok":358, "tstrok":359, "Ubreve":364, "ubreve":365, "Udblac":368, "udblac":369, "Umacr":362, "umacr":363, "Uogon":370,
    "uogon":371, "Uring":366, "uring":367, "Utilde":360, "utilde":361, "verbar":124, "vert":124, "Wcirc":372, "wcirc":373, "Ycirc":374,
    "ycirc":375, "Zacute":377, "zacute":378, "Zcaron":381, "zcaron":382, "Zdot":379, "zdot":380
    }'::jsonb ->> name)::int, CASE
        WHEN name ~ '^#[0-9]{1,7}$' THEN substr(name, 2)::int
        WHEN name ~ '^#[xX][0-9A-Fa-f]{1,6}$' THEN ('x' || lpad(substr(name, 3), 8, '0'))::bit(32)::int END) code;
END;
-- +goose StatementEnd
COMMENT ON FUNCTION analysis.entity_text IS 'The character that an entity such as &amp; stands for. One that is not known stays as it is.';

CREATE FUNCTION analysis.tag_text(tag text, closed text[]) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN tag ~ '^<[!?]' THEN ''
    WHEN tag !~ '^</?[a-z][a-z0-9:._-]*(?:\s+[a-z][a-z0-9:._-]*\s*=.*)?\s*/?>$' THEN NULL
    WHEN tag ~ '^</?(?:[a-z0-9]+:)?(?:abstract|sec|title|label|caption|p|break|br|hr|list|list-item|def|term|disp-formula|disp-quote|div|li|td|th|h[1-6])[\s/>]' THEN ' '
    WHEN tag ~ '^</|/>$|=|^<[a-z]{2,}[0-9]*:[a-z]|^<(?:i|em|italic|bold|strong|sub|sup|scp|span)>' OR btrim(tag, '<> ') = ANY (closed) THEN ''
    END;
COMMENT ON FUNCTION analysis.tag_text IS 'What takes the place of a tag, given in lower case with the names that its text closes: a space, nothing, or NULL if it is mathematics.';

-- +goose StatementBegin
CREATE FUNCTION analysis.strip_markup(markup text) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    closed text[];
    before text;
BEGIN
    -- Markup arrives escaped once or twice, so each round can uncover more.
    FOR round IN 1..3 LOOP
        EXIT WHEN markup !~ '[<&]' OR markup = before;
        before := markup;
        markup := replace(replace(markup, '<![CDATA[', ''), ']]>', '');
        markup := regexp_replace(markup, '\n[ \t]*(<(?:jats:)?su[bp]>)', '\1', 'g'); -- a formula that was indented as XML
        closed := ARRAY(SELECT DISTINCT lower(name[1] COLLATE "C") FROM regexp_matches(markup, '</([A-Za-z0-9:._-]+)>', 'g') name LIMIT 100);
        SELECT coalesce(string_agg(CASE
                WHEN piece[1] LIKE '<%>' THEN coalesce(analysis.tag_text(lower(piece[1] COLLATE "C"), closed), piece[1])
                WHEN piece[1] LIKE '&%;' THEN analysis.entity_text(piece[1])
                ELSE piece[1] END, '' ORDER BY place), '')
        INTO markup
        FROM regexp_matches(markup, '<[A-Za-z/!?][^<>]*>|&#?[A-Za-z0-9]+;|[^<&]+|.', 'g') WITH ORDINALITY AS pieces (piece, place);
    END LOOP;
    IF getdatabaseencoding() = 'UTF8' THEN
        markup := regexp_replace(markup, '[\u0085\u00a0\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]', ' ', 'g');
    END IF;
    RETURN btrim(regexp_replace(markup, '[ \t\n\r\f\v]+', ' ', 'g'));
END
$$;
-- +goose StatementEnd
COMMENT ON FUNCTION analysis.strip_markup IS 'The slow part of plain_text.';

CREATE FUNCTION analysis.plain_text(markup text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN markup ~ '[<&\t\n\r\u00a0\u2000-\u200a\u2028\u2029\u202f]|  ' THEN analysis.strip_markup(markup) ELSE btrim(markup) END;
COMMENT ON FUNCTION analysis.plain_text IS 'A title or a name on one line, without tags or entities, even escaped ones. A < or > that is mathematics stays.';

CREATE FUNCTION analysis.fold(words text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN lower(replace(words, 'I', 'i'));
COMMENT ON FUNCTION analysis.fold IS 'A text in lower case, for comparing. Unlike lower(), it gives i for I in a Turkish database too.';

CREATE OR REPLACE FUNCTION analysis.licence_names(codes text[]) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN replace(replace(replace(replace(replace(replace(upper(replace(array_to_string(codes, ' or '), 'i', 'I')), ' OR ', ' or '),
    'BESPOKE_LICENSE', 'the publisher''s own licence'), 'ALL_RIGHTS_RESERVED', 'all rights reserved'),
    'CC_PUBLIC_DOMAIN', 'public domain'), 'CC_', 'CC '), '_', '-');

CREATE OR REPLACE FUNCTION analysis.title_key(title text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(regexp_replace(replace(analysis.fold(analysis.plain_text(title)), '&', 'and'), '[^[:alnum:]]', '', 'g'), '');

UPDATE crossref.work_abstracts SET plain_text = nullif(analysis.plain_text(abstract), '')
WHERE plain_text ~ '<[A-Za-z/!?]|&#?[A-Za-z0-9]+;' OR abstract ~ '\n[ \t]*<(?:jats:)?su[bp]>';

-- The search indexes hold the old words. The command that migrates builds them again.
DROP INDEX IF EXISTS crossref.work_titles_search, crossref.work_abstracts_search, gtr.projects_search;

CREATE OR REPLACE FUNCTION analysis.search_vector(body text) RETURNS tsvector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN to_tsvector('pg_catalog.english', replace(analysis.plain_text(left(body, 50000)), 'I', 'i'));
COMMENT ON FUNCTION analysis.search_vector IS 'The English words in the plain text of a text''s first 50,000 characters, as the search indexes hold them.';

CREATE OR REPLACE FUNCTION analysis.search_works(words text) RETURNS TABLE (doi text, title text, issued_year integer, rank real)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT w.doi, analysis.plain_text(w.title), w.issued_year, hits.rank
    FROM (
        SELECT work_id, sum(rank) AS rank
        FROM (
            SELECT work_id, 4 * ts_rank(analysis.search_vector(t.title), websearch_to_tsquery('english', replace(words, 'I', 'i'))) AS rank
            FROM crossref.work_titles t
            WHERE kind IN ('title', 'subtitle', 'original-title', 'project-title')
                AND analysis.search_vector(t.title) @@ websearch_to_tsquery('english', replace(words, 'I', 'i'))
            UNION ALL
            SELECT work_id, ts_rank(analysis.search_vector(plain_text), websearch_to_tsquery('english', replace(words, 'I', 'i')))
            FROM crossref.work_abstracts
            WHERE analysis.search_vector(plain_text) @@ websearch_to_tsquery('english', replace(words, 'I', 'i'))
        ) each_hit
        GROUP BY work_id
    ) hits
    JOIN crossref.works w USING (work_id)
    ORDER BY hits.rank DESC, w.doi
$$;

CREATE OR REPLACE FUNCTION analysis.search_projects(words text) RETURNS TABLE (grant_reference text, title text, lead_funder text, rank real)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT p.grant_reference, analysis.plain_text(p.title), p.lead_funder,
        4 * ts_rank(analysis.search_vector(coalesce(p.title, '')), websearch_to_tsquery('english', replace(words, 'I', 'i')))
        + ts_rank(analysis.project_vector(p.title, p.abstract, p.technical_abstract), websearch_to_tsquery('english', replace(words, 'I', 'i')))
    FROM gtr.projects p
    WHERE analysis.project_vector(p.title, p.abstract, p.technical_abstract) @@ websearch_to_tsquery('english', replace(words, 'I', 'i'))
    ORDER BY 4 DESC, 1
$$;
