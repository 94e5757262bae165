-- Which papers acknowledge our grants but are missing from GtR?
SELECT * FROM analysis.unreported_publications;
