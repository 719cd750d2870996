<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<!DOCTYPE a SYSTEM "s" [<!ENTITY e "v&#38;#60;"><!ENTITY m "<b k='&e;'>&e;</b>">
<!ENTITY % p "<!ENTITY f '&m;&m;'>">%p;<!ATTLIST a d CDATA "&e;" t NMTOKENS #IMPLIED u (p|q) #FIXED "p">
<!ELEMENT a (b,(c|d)*)+><!NOTATION n PUBLIC "x"><!ENTITY u SYSTEM "u" NDATA n>]>
<?p q?><a t=" a  b" xml:space="preserve">&f;<![CDATA[<]]>&#x41;<!--c--><é/></a>
